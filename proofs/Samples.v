(** Small systems, and what their runs are. Instances.v applies the theorems to them. *)

From Coq Require Import QArith List Lia.
From Diffcost Require Import Runs Syntax Semantics Polynomial Systems Paper Determinism.
Import ListNotations.

Definition n : poly := var 0.

(** An exact transition, which has no mark. *)
Definition plain source target guard updates pays := Transition source target guard updates pays true false None None.

(** The one input is [n], from 0 to 100. *)
Definition problem_of (l : list system) : problem := Problem 1 [[n; sub (const 100) n]] l None None.

Lemma admitted_range l x : admitted (problem_of l) x <-> (0 <= x 0%N <= 100)%Z.
Proof.
  split.
  - intros (region & [<- | []] & H).
    pose proof (H _ (or_introl eq_refl)) as Hlow.
    pose proof (H _ (or_intror (or_introl eq_refl))) as Hhigh.
    unfold Qle in *. cbn - [Z.mul Z.add] in *. lia.
  - intros H. eexists. split; [now left |].
    intros p [<- | [<- | []]]; unfold Qle; cbn - [Z.mul Z.add]; lia.
Qed.

Definition hundred l : {x | admitted (problem_of l) x}.
Proof. exists (values [100%Z]). now apply admitted_range. Defined.

(** Turns statements about given polynomials into linear arithmetic on integers. *)
Ltac arithmetic := unfold Qle, Qeq in *; cbn - [Z.mul Z.add Z.sub] in *; lia.

(** * The specification's example: [while (n > 0) n--], at some price for a round *)

Definition round (price : Z) := plain 0 0 [sub n (const 1)] [(0%N, sub n (const 1))] [(inject_Z price, [])].
Definition leave := plain 0 1 [neg n] [] [].
Definition countdown (price : Z) : system := System 1 0 2 [round price; leave].

Definition both : list system := [countdown 1; countdown 2].
Definition counting (price : Z) := program_of (problem_of both) (countdown price).

Local Open Scope Z_scope.

Definition left_over (c : state) : Z := snd c 0%N.

Lemma countdown_step {price c z c'} : step Any (countdown price) c z c' ->
  fst c = 0%N /\
  (1 <= left_over c /\ z = price /\ fst c' = 0%N /\ left_over c' = left_over c - 1 \/
   left_over c <= 0 /\ z = 0 /\ fst c' = 1%N /\ left_over c' = left_over c).
Proof.
  intros (t & e & [s cost s' Ht He Hg Hc Hu])%(proj1 (without_calls (S := countdown price) eq_refl)).
  specialize (He 0%N eq_refl). specialize (Hu 0%N eq_refl).
  destruct Ht as [<- | [<- | []]]; specialize (Hg _ (or_introl eq_refl)); arithmetic.
Qed.

Lemma countdown_moves price s : exists z c', step Any (countdown price) (0%N, s) z c'.
Proof.
  destruct (Z_le_dec 1 (s 0%N)); do 2 eexists.
  - apply (can_fire (S := countdown price) eq_refl Any (round price) s s); [now left | now left | easy |].
    intros p [<- | []]. arithmetic.
  - apply (can_fire (S := countdown price) eq_refl Any leave s s); [now right; left | now left | easy |].
    intros p [<- | []]. arithmetic.
Qed.

Definition in_range (c : state) : Prop :=
  fst c = 0%N /\ 0 <= left_over c \/ fst c = 1%N /\ left_over c = 0.

Lemma stays_in_range price c : reachable (counting price) c -> in_range c.
Proof.
  intros ([x Hx] & z & Hpath). cbn in Hpath.
  assert (H : in_range (initial (problem_of both) x)).
  { left. split; [easy | now apply (admitted_range both x)]. }
  induction Hpath as [| c a c1 b c' Hstep%countdown_step _ IH]; [easy |].
  apply IH. unfold in_range in *. lia.
Qed.

Lemma countdown_terminates price c : terminates (step Any (countdown price)) c.
Proof.
  remember (left_over c) as k eqn:E. revert c E.
  induction k as [k IH] using (well_founded_ind (Z.lt_wf 0)). intros c ->.
  constructor. intros c' [z [_ [H | H]]%countdown_step].
  - apply (IH (left_over c')); [lia | easy].
  - constructor. intros c'' [z' H'%countdown_step]. lia.
Qed.

Lemma countdown_never_stuck price c : reachable (counting price) c ->
  at_exit c \/ exists z c', step Any (countdown price) c z c'.
Proof.
  intros [[E _] | [E _]]%stays_in_range; [right | now left].
  destruct c as [l s]. cbn in E. subst l. apply countdown_moves.
Qed.

(** What the countdown has still to pay. It is a potential, and an anti-potential. *)
Definition owed (price : Z) (c : state) : Q := inject_Z (price * left_over c).

Lemma owed_on_range price :
  potential_on (counting price) in_range (owed price) /\
  anti_potential_on (counting price) in_range (owed price).
Proof.
  unfold owed, in_range. repeat split.
  1, 3: intros c z c' _ [_ [(_ & -> & _ & ->) | (_ & -> & _ & ->)]]%countdown_step; arithmetic.
  all: intros c [[E _] | [_ ->]] Hf; [cbn in Hf; congruence | arithmetic].
Qed.

Lemma owed_potential price : is_potential (counting price) (owed price).
Proof. destruct (owed_on_range price) as [[? ?] _]. split; eauto using stays_in_range. Qed.

Lemma owed_anti_potential price : is_anti_potential (counting price) (owed price).
Proof. destruct (owed_on_range price) as [_ [? ?]]. split; eauto using stays_in_range. Qed.

Lemma owed_differs x :
  (owed 2 (begin (counting 2) x) - owed 1 (begin (counting 1) x) <= 100)%Q.
Proof. destruct x as [x Hx]. pose proof (proj1 (admitted_range _ _) Hx). arithmetic. Qed.

Lemma countdown_deterministic price : deterministic_system (problem_of both) (countdown price).
Proof.
  intros c a c' b c'' _ Ha%countdown_step Hb%countdown_step. repeat split; try lia.
  intros v Hv. replace v with 0%N by (cbn in Hv; lia). unfold left_over in *. lia.
Qed.

(** * A system that pays 0 or 1, as it chooses *)

Definition toss := plain 0 1 [var 1; sub (const 1) (var 1)] [] (var 1).
Definition coin : system := System 1 1 2 [toss].
Definition tossing := program_of (problem_of [coin]) coin.

Lemma coin_step {c z c'} : step Any coin c z c' -> fst c = 0%N /\ fst c' = 1%N /\ 0 <= z <= 1.
Proof.
  intros (t & e & [s cost s' [<- | []] _ Hg Hc _])%(proj1 (without_calls (S := coin) eq_refl)).
  pose proof (Hg _ (or_introl eq_refl)). specialize (Hg _ (or_intror (or_introl eq_refl))).
  arithmetic.
Qed.

Lemma coin_pays x z : 0 <= z <= 1 -> run_cost tossing (begin tossing x) z.
Proof.
  intros Hz. set (s := snd (begin tossing x)). exists (1%N, s). split; [| easy].
  apply path_one, (proj1 (without_calls (S := coin) eq_refl)). exists toss, (set s 1 z).
  apply (fire _ toss); [now left | apply agree_set | | |].
  - intros p [<- | [<- | []]]; arithmetic.
  - arithmetic.
  - intros v Hv. replace v with 0%N by (cbn in Hv; lia). arithmetic.
Qed.

Definition dearest (c : state) : Q := if (fst c =? 0)%N then 1 else 0.

Lemma dearest_potential : is_potential tossing dearest.
Proof.
  unfold dearest. split; [intros c z c' _ (-> & -> & Hz)%coin_step; arithmetic | now intros c _ ->].
Qed.

Lemma zero_anti_potential : is_anti_potential tossing (fun _ => 0%Q).
Proof. split; [intros c z c' _ Hz%coin_step; arithmetic | easy]. Qed.
