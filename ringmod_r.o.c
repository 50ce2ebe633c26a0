#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
long p=0;for(long i=0;i<n;i++){p=(p+1)%8;tick(1);if(p==0)tick(5);}
}
