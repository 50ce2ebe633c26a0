# Builds the proofs, and fails if any is unfinished or rests on an axiom that it should not.

.PHONY: all build clean

all: build
	! grep -nwE 'Admitted|admit|Axioms?|Parameters?|Conjecture' *.v
	coqc -Q . Diffcost Audit.v > Audit.log
	! grep -v '^Closed under the global context$$' Audit.log
	test "$$(wc -l < Audit.log)" -eq "$$(grep -c '^Print Assumptions' Audit.v)"

build: CoqMakefile
	$(MAKE) -f CoqMakefile

CoqMakefile: _CoqProject
	coq_makefile -f _CoqProject -o CoqMakefile

clean: CoqMakefile
	$(MAKE) -f CoqMakefile cleanall
	rm -f CoqMakefile CoqMakefile.conf Audit.log Audit.vo* Audit.glob .Audit.aux
