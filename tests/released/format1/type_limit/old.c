void f(int n) {
  if (n > 2147483647) return;
  for (int i = 0; i < n; i++) {}
}
