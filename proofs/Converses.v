(** The converses of Theorems 4.2 and 4.3, and real-valued potentials. This file alone brings
    in axioms: those of the standard library's classical reals, and excluded middle. *)

From Coq Require Import QArith Reals Classical Lia Lra.
From Diffcost Require Import Runs Polynomial Paper Determinism.
Local Open Scope Z_scope.

Definition floor (r : R) : Z := up r - 1.

Lemma floor_le r : (IZR (floor r) <= r)%R.
Proof. unfold floor. rewrite minus_IZR. destruct (archimed r). lra. Qed.

Lemma le_floor z r : (IZR z <= r)%R -> z <= floor r.
Proof. intros. assert (z < up r) by (apply lt_IZR; destruct (archimed r); lra). unfold floor. lia. Qed.

Definition greatest (P : Z -> Prop) (m : Z) : Prop := P m /\ forall z, P z -> z <= m.

Lemma greatest_exists (P : Z -> Prop) b z :
  (forall z, P z -> z <= b) -> P z -> exists m, greatest P m.
Proof.
  intros Hb. induction z as [z IH] using (well_founded_ind (Z.gt_wf b)). intros Hz.
  destruct (classic (exists y, P y /\ z < y)) as [(y & Hy & ?) | Hno]; [apply (IH y); auto |].
  exists z. split; [easy |]. intros y Hy. apply Z.nlt_ge. eauto.
Qed.

(** The completeness of the reals picks out the greatest element, without an axiom of choice. *)
Lemma pick P : {m | (exists m, greatest P m) -> greatest P m}.
Proof.
  destruct (ClassicalDedekindReals.sig_not_dec (exists m, greatest P m)) as [H%NNPP | H];
    [| now exists 0].
  set (E := fun r => exists z, P z /\ r = IZR z).
  assert (Hub : forall m, greatest P m -> is_upper_bound E (IZR m)).
  { intros m [_ Hm] r (z & Hz & ->). auto using IZR_le. }
  destruct (completeness E) as (r & Hr & Hleast).
  - destruct H as [m Hm]. exists (IZR m). auto.
  - destruct H as (m & Hm & _). now exists (IZR m), m.
  - exists (floor r). intros [m Hm]. replace (floor r) with m; [easy |]. apply Z.le_antisymm.
    + apply le_floor, Hr. exists m. split; [apply Hm | easy].
    + apply le_IZR, (Rle_trans _ r); auto using floor_le.
Qed.

Section OneProgram.
  Context {I : Type} (T : program I).

  (** An integer potential for the costs multiplied by [sign]. *)
  Definition pays_for (sign : Z) (f : config T -> Z) : Prop :=
    (forall s cost s', reachable T s -> next T s cost s' -> f s' + sign * cost <= f s) /\
    (forall s, reachable T s -> final T s -> 0 <= f s).

  Lemma as_potential {f} : pays_for 1 f -> is_potential T (fun s => inject_Z (f s)).
  Proof.
    intros [H0 H1]. split; [intros s cost s' Hs H%(H0 _ _ _ Hs) | intros s Hs H%(H1 _ Hs)];
      unfold Qle; cbn; lia.
  Qed.

  Lemma as_anti_potential {f} : pays_for (-1) f -> is_anti_potential T (fun s => inject_Z (- f s)).
  Proof.
    intros [H0 H1]. split; [intros s cost s' Hs H%(H0 _ _ _ Hs) | intros s Hs H%(H1 _ Hs)];
      unfold Qle; cbn; lia.
  Qed.

  (** Rounding a real potential down (for [sign = -1], an anti-potential up) leaves it one, and
      only tightens its bounds. So the theorems of Paper.v hold for real potentials too. *)
  Theorem real_potentials_round sign (f : config T -> R) :
    (forall s cost s', reachable T s -> next T s cost s' -> (f s' + IZR (sign * cost) <= f s)%R) ->
    (forall s, reachable T s -> final T s -> (0 <= f s)%R) ->
    exists g, pays_for sign g /\ forall s, (IZR (g s) <= f s)%R.
  Proof.
    intros H0 H1. exists (fun s => floor (f s)). repeat split; auto using floor_le, le_floor.
    intros s cost s' Hs H%(H0 _ _ _ Hs). apply le_floor. rewrite plus_IZR.
    pose proof (floor_le (f s')). lra.
  Qed.

  (** The greatest (or least) cost from each state is a potential (or anti-potential). The paper
      takes it to be finite; here that follows from a bound at the initial states. *)
  Lemma extreme_cost sign : can_finish T ->
    (forall x, exists b, forall cost, run_cost T (begin T x) cost -> sign * cost <= b) ->
    exists f, pays_for sign f /\
      forall x, exists cost, run_cost T (begin T x) cost /\ f (begin T x) = sign * cost.
  Proof.
    intros Hfinish Hbound.
    set (P := fun s v => exists cost, run_cost T s cost /\ v = sign * cost).
    assert (H : forall s, reachable T s -> greatest (P s) (proj1_sig (pick (P s)))).
    { intros s Hs. apply (proj2_sig (pick (P s))).
      destruct (Hfinish s Hs) as [cost Hcost], Hs as (x & a & Hpath), (Hbound x) as [b Hb].
      apply (greatest_exists _ (b - sign * a) (sign * cost)); [| now exists cost].
      intros v (c & Hc%(finishes_after _ _ _ _ _ _ Hpath)%Hb & ->). lia. }
    exists (fun s => proj1_sig (pick (P s))). repeat split.
    - intros s a s' Hs Hn. destruct (H s' (reachable_next T Hs Hn)) as [(b & Hb & ->) _].
      apply (H s Hs). exists (a + b). split; [| lia].
      exact (finishes_after _ _ _ _ _ _ (path_one _ _ _ _ Hn) Hb).
    - intros s Hs Hf. apply (H s Hs). exists 0. split; [| lia]. exists s. split; [constructor | easy].
    - intros x. apply (H _ (reachable_begin T x)).
  Qed.

  Lemma deterministic_cost sign : can_finish T -> deterministic T ->
    exists f, pays_for sign f /\
      forall x cost, run_cost T (begin T x) cost -> f (begin T x) = sign * cost.
  Proof.
    intros Hfinish Hd. destruct (extreme_cost sign Hfinish) as (f & Hf & H).
    - intros x. destruct (Hfinish _ (reachable_begin T x)) as [a Ha]. exists (sign * a).
      intros b Hb. now rewrite (one_cost T Hd Ha Hb).
    - exists f. split; [easy |]. intros x b Hb. destruct (H x) as (a & Ha & ->).
      now rewrite (one_cost T Hd Ha Hb).
  Qed.
End OneProgram.

Section TwoPrograms.
  Context {I : Type} (old new : program I) (Hold : can_finish old) (Hnew : can_finish new).

  Theorem theorem_4_2_converse t : is_threshold old new (inject_Z t) ->
    exists phi chi, is_potential new phi /\ is_anti_potential old chi /\
      forall x, (phi (begin new x) - chi (begin old x) <= inject_Z t)%Q.
  Proof.
    intros Ht. unfold is_threshold in Ht. setoid_rewrite <- Zle_Qle in Ht.
    destruct (extreme_cost new 1 Hnew) as (f & Hf%as_potential & Hmost).
    { intros x. destruct (Hold _ (reachable_begin old x)) as [a Ha].
      exists (t + a). intros b Hb%(Ht x a _ Ha). lia. }
    destruct (extreme_cost old (-1) Hold) as (g & Hg%as_anti_potential & Hleast).
    { intros x. destruct (Hnew _ (reachable_begin new x)) as [b Hb].
      exists (t - b). intros a Ha. specialize (Ht x a b Ha Hb). lia. }
    do 2 eexists. split; [exact Hf |]. split; [exact Hg |]. intros x. cbv beta.
    destruct (Hmost x) as (b & Hb & ->), (Hleast x) as (a & Ha & ->). specialize (Ht x a b Ha Hb).
    rewrite <- inject_Z_minus, <- Zle_Qle. lia.
  Qed.

  Theorem theorem_4_3_converse t :
    deterministic old -> deterministic new -> ~ is_threshold old new t ->
    exists chi phi x, is_anti_potential new chi /\ is_potential old phi /\
      (t < chi (begin new x) - phi (begin old x))%Q.
  Proof.
    intros Dold Dnew Ht.
    destruct (deterministic_cost new (-1) Hnew Dnew) as (g & Hg%as_anti_potential & Eg).
    destruct (deterministic_cost old 1 Hold Dold) as (f & Hf%as_potential & Ef).
    apply NNPP. intros Hno. apply Ht. intros x a b Ha Hb. apply Qnot_lt_le. intros Hlt. apply Hno.
    do 2 eexists. exists x. split; [exact Hg |]. split; [exact Hf |]. cbv beta.
    rewrite (Eg x b Hb), (Ef x a Ha), <- inject_Z_minus.
    now replace (- (-1 * b) - 1 * a) with (b - a) by lia.
  Qed.
End TwoPrograms.
