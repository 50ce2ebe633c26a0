void f(unsigned char n) {
  for (int i = 0; i < n; i++) {}
}
