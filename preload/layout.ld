/* The kernel maps the neighbours of each page that is read. So constants go with the symbols, and
 * the unwinder's tables, which are four times as big and seldom needed, are left by themselves. */
SECTIONS { .rodata : { *(.rodata .rodata.*) } } INSERT AFTER .dynstr;
