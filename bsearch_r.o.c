#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000);
long l=0,h=n;while(l<h){long d=(l+h)/2;tick(3);if(nondet())l=d+1;else h=d;}
}
