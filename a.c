int more(void); void f(void) { while (more()) {
for (int i = 0; i < 6; i++) ;
} }
