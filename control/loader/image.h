/* image.h - maps a static program into this process, as the kernel would. */
#ifndef TC_IMAGE_H
#define TC_IMAGE_H

#include <stdbool.h>
#include <stdint.h>

struct tc_image {
	uintptr_t bias, entry, headers, header_count;
};

/* A failure may leave parts mapped. */
bool tc_image_map(int fd, struct tc_image *image);

#endif
