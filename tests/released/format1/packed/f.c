struct __attribute__((packed)) header { char kind; unsigned char count; };
void f(const struct header *h, unsigned char n) {
  for (int i = 0; i < n && i < h->count; i++) {}
}
