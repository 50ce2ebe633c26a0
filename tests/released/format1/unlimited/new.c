void f(int n, int m) {
  for (int i = 0; i <= n + m; i++) {}
}
