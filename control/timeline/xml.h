/* xml.h - untrusted text as the content of an XML element. */
#ifndef TC_XML_H
#define TC_XML_H

#include <stdio.h>

void tc_xml_text(FILE *out, const char *text);

/* The same, cut short with an ellipsis if it would take more columns of a fixed-width font. */
void tc_xml_text_within(FILE *out, const char *text, size_t columns);

#endif
