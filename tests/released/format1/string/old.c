void report(int);
void f(const char *s) {
  int n = 0;
  while (s[n]) n++;
  report(n);
}
