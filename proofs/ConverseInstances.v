(** The theorems of Converses.v, applied to a certificate's systems with every hypothesis proved. *)

From Coq Require Import QArith Reals Lia Lra.
From Diffcost Require Import Paper Converses Samples Instances.

Example potentials_prove_a_hundred : exists phi chi,
  is_potential (counting 2) phi /\ is_anti_potential (counting 1) chi /\
  forall x, (phi (begin (counting 2) x) - chi (begin (counting 1) x) <= 100)%Q.
Proof.
  exact (theorem_4_2_converse _ _ (countdown_can_finish 1) (countdown_can_finish 2) 100
    hundred_is_a_threshold).
Qed.

Example potentials_refute_one_less : exists chi phi x,
  is_anti_potential (counting 2) chi /\ is_potential (counting 1) phi /\
  (99 < chi (begin (counting 2) x) - phi (begin (counting 1) x))%Q.
Proof.
  exact (theorem_4_3_converse _ _ (countdown_can_finish 1) (countdown_can_finish 2) 99
    (counting_is_deterministic 1) (counting_is_deterministic 2) one_less_is_no_threshold).
Qed.

Example an_irrational_potential_rounds : exists g,
  pays_for (counting 1) 1 g /\ forall c, (IZR (g c) <= IZR (left_over c) + sqrt 2)%R.
Proof.
  apply (real_potentials_round (counting 1) 1).
  - intros c z c' _ H%countdown_step.
    replace (left_over c) with (left_over c' + 1 * z)%Z by lia. rewrite plus_IZR. lra.
  - intros c H%stays_in_range _. pose proof (sqrt_pos 2).
    assert (0 <= IZR (left_over c))%R by (apply IZR_le; unfold in_range in H; lia). lra.
Qed.
