#include "diffcost.h"
void f(long n,long m){assume(0<=n&&n<=1000000);assume(0<=m&&m<=1000000);
long i=0,j=0;while(i<n&&j<m){tick(1);if(nondet())i++;else j++;}
}
