#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
int t=0;for(long i=0;i<n;i++){if(t)tick(4);t=1-t;}
}
