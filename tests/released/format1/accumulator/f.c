int f(int n, int m) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += i;
  for (int j = 0; j < m; j++) sum += j;
  return sum;
}
