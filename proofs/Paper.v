(** The theorems of "Differential Cost Analysis with Simultaneous Potentials and Anti-potentials",
    for any set of states. A bound on the supremum or infimum of the costs is stated as a bound on
    each finishing run. Potentials are rational here; Converses.v shows that real ones give no more. *)

From Coq Require Import QArith List Lqa.
From Diffcost Require Import Runs Syntax Semantics Polynomial.

(** [I] is the type of the admitted inputs. *)
Record program (I : Type) := Program {
  config : Type;
  next : config -> Z -> config -> Prop;
  final : config -> Prop;
  begin : I -> config }.
Arguments config {I}. Arguments next {I}. Arguments final {I}. Arguments begin {I}.

(** The programs of a certificate are an instance. *)
Definition program_of (P : problem) (S : system) : program {x | admitted P x} :=
  Program _ state (step Any S) at_exit (fun x => initial P (proj1_sig x)).

Section OneProgram.
  Context {I : Type} (T : program I).

  Definition reachable (s : config T) : Prop := exists x cost, path (next T) (begin T x) cost s.

  Definition run_cost : config T -> Z -> Prop := finishes (next T) (final T).

  (** The paper's conditions, imposed on the states in [region]. *)
  Definition potential_on (region : config T -> Prop) (phi : config T -> Q) : Prop :=
    (forall s cost s', region s -> next T s cost s' -> phi s' + inject_Z cost <= phi s) /\
    (forall s, region s -> final T s -> 0 <= phi s).

  Definition anti_potential_on (region : config T -> Prop) (chi : config T -> Q) : Prop :=
    (forall s cost s', region s -> next T s cost s' -> chi s <= chi s' + inject_Z cost) /\
    (forall s, region s -> final T s -> chi s <= 0).

  Definition is_potential := potential_on reachable.
  Definition is_anti_potential := anti_potential_on reachable.

  Lemma reachable_begin x : reachable (begin T x).
  Proof. exists x, 0%Z. constructor. Qed.

  Lemma reachable_next {s cost s'} : reachable s -> next T s cost s' -> reachable s'.
  Proof. intros (x & a & H) Hs. exists x, (a + cost)%Z. eauto using path_app, path_one. Qed.

  (** The paper's standing assumptions, termination and no getting stuck, give every reachable
      state a finishing run. That is all that the theorems below need of them. *)
  Definition can_finish : Prop := forall s, reachable s -> exists cost, run_cost s cost.

  Lemma standing_assumptions :
    (forall x, terminates (next T) (begin T x)) ->
    (forall s, reachable s -> final T s \/ exists cost s', next T s cost s') -> can_finish.
  Proof.
    intros Hterm Hlive s Hs. assert (H : terminates (next T) s).
    { destruct Hs as (x & cost & Hp). specialize (Hterm x).
      induction Hp; [easy | apply IHHp, Hterm; eauto]. }
    induction H as [s _ IH]. destruct (Hlive s Hs) as [Hf | (a & s' & Hn)].
    - exists 0%Z, s. split; [constructor | easy].
    - destruct (IH s' (ex_intro _ a Hn) (reachable_next Hs Hn)) as [b H].
      exists (a + b)%Z. exact (finishes_after _ _ _ _ _ _ (path_one _ _ _ _ Hn) H).
  Qed.

  Theorem theorem_4_1_potential phi s cost :
    is_potential phi -> reachable s -> run_cost s cost -> inject_Z cost <= phi s.
  Proof.
    intros [Hstep Hend] Hs (s' & Hp & Hf). induction Hp as [| s a s1 b s' Hn _ IH]; [auto |].
    specialize (IH (reachable_next Hs Hn) Hf). specialize (Hstep _ _ _ Hs Hn).
    rewrite inject_Z_plus. lra.
  Qed.

  Theorem theorem_4_1_anti_potential chi s cost :
    is_anti_potential chi -> reachable s -> run_cost s cost -> chi s <= inject_Z cost.
  Proof.
    intros [Hstep Hend] Hs (s' & Hp & Hf). induction Hp as [| s a s1 b s' Hn _ IH]; [auto |].
    specialize (IH (reachable_next Hs Hn) Hf). specialize (Hstep _ _ _ Hs Hn).
    rewrite inject_Z_plus. lra.
  Qed.

  Lemma above {phi x cost} :
    is_potential phi -> run_cost (begin T x) cost -> inject_Z cost <= phi (begin T x).
  Proof. auto using theorem_4_1_potential, reachable_begin. Qed.

  Lemma beneath {chi x cost} :
    is_anti_potential chi -> run_cost (begin T x) cost -> chi (begin T x) <= inject_Z cost.
  Proof. auto using theorem_4_1_anti_potential, reachable_begin. Qed.
End OneProgram.

Section TwoPrograms.
  Context {I : Type} (old new : program I).

  Definition is_threshold (t : Q) : Prop := forall x a b,
    run_cost old (begin old x) a -> run_cost new (begin new x) b -> inject_Z (b - a) <= t.

  Theorem theorem_4_2 phi chi x a b :
    is_potential new phi -> is_anti_potential old chi ->
    run_cost old (begin old x) a -> run_cost new (begin new x) b ->
    inject_Z (b - a) <= phi (begin new x) - chi (begin old x).
  Proof.
    intros Hphi Hchi Ha%(beneath old Hchi) Hb%(above new Hphi). rewrite inject_Z_minus. lra.
  Qed.

  Corollary theorem_4_2_threshold phi chi t :
    is_potential new phi -> is_anti_potential old chi ->
    (forall x, phi (begin new x) - chi (begin old x) <= t) -> is_threshold t.
  Proof. intros ? ? H x a b ? ?. eapply Qle_trans; [| apply (H x)]. now apply theorem_4_2. Qed.

  Theorem theorem_4_3 chi phi x a b :
    is_anti_potential new chi -> is_potential old phi ->
    run_cost old (begin old x) a -> run_cost new (begin new x) b ->
    chi (begin new x) - phi (begin old x) <= inject_Z (b - a).
  Proof.
    intros Hchi Hphi Ha%(above old Hphi) Hb%(beneath new Hchi). rewrite inject_Z_minus. lra.
  Qed.

  Corollary theorem_4_3_refutation chi phi t x :
    is_anti_potential new chi -> is_potential old phi ->
    (exists a, run_cost old (begin old x) a) -> (exists b, run_cost new (begin new x) b) ->
    t < chi (begin new x) - phi (begin old x) -> ~ is_threshold t.
  Proof.
    intros Hchi Hphi [a Ha] [b Hb] Hgap Ht. specialize (Ht x a b Ha Hb).
    pose proof (theorem_4_3 chi phi x a b Hchi Hphi Ha Hb). lra.
  Qed.

  (** Step 2 of the algorithm: the conditions may be imposed on invariants. *)
  Theorem theorem_5_1_constraints old_invariant new_invariant phi chi t :
    (forall s, reachable old s -> old_invariant s : Prop) ->
    (forall s, reachable new s -> new_invariant s : Prop) ->
    potential_on new new_invariant phi -> anti_potential_on old old_invariant chi ->
    (forall x, phi (begin new x) - chi (begin old x) <= t) -> is_threshold t.
  Proof. intros ? ? [] []. apply theorem_4_2_threshold; split; auto. Qed.
End TwoPrograms.

(** Step 3 of the algorithm: sums of products of the facts, with multipliers that are at least 0. *)
Inductive product_of (facts : list poly) : poly -> Prop :=
| no_factor : product_of facts (const 1)
| factor f g : In f facts -> product_of facts g -> product_of facts (mul f g).

Inductive handelman (facts : list poly) : poly -> Prop :=
| no_product : handelman facts nil
| one_more c g p :
    0 <= c -> product_of facts g -> handelman facts p -> handelman facts (add (mul (const c) g) p).

Theorem theorem_5_1_handelman facts p goal e :
  handelman facts p -> identical goal p = true -> holds e facts -> 0 <= eval e goal.
Proof.
  intros H ->%(identical_sound e) He. induction H as [| c g p Hc Hg _ IH]; [easy |].
  assert (0 <= eval e g).
  { induction Hg; autorewrite with eval; [easy | auto using Qmult_le_0_compat]. }
  autorewrite with eval. nra.
Qed.

Section Precision.
  Context {I : Type} (T : program I) (phi chi : config T -> Q).
  Hypotheses (Hphi : is_potential T phi) (Hchi : is_anti_potential T chi).

  Theorem theorem_7_1 x a b : run_cost T (begin T x) a -> run_cost T (begin T x) b ->
    inject_Z (b - a) <= phi (begin T x) - chi (begin T x).
  Proof. now apply theorem_4_2. Qed.

  Corollary theorem_7_1_precision p x cost :
    phi (begin T x) - chi (begin T x) <= p -> run_cost T (begin T x) cost ->
    0 <= inject_Z cost - chi (begin T x) <= p /\ 0 <= phi (begin T x) - inject_Z cost <= p.
  Proof. intros ? H. pose proof (above T Hphi H). pose proof (beneath T Hchi H). lra. Qed.
End Precision.
