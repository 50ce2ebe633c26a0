#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
long i;for(i=0;i+1<n;i+=2)tick(2);if(i<n)tick(1);
}
