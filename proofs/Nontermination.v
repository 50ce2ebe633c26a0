(** The paper's last appendix: without termination, an anti-potential bounds nothing.

<<
    head: while (x >= 0) {
    test:   if (x <= 5)
    pay:      cost = cost + 1;
    bump:   x = x + 1;
          }
    done:
>> *)

From Coq Require Import QArith Lia.
From Diffcost Require Import Runs Paper.
Local Open Scope Z_scope.

Inductive label := head | test | pay | bump | done.

Inductive moves : label * Z -> Z -> label * Z -> Prop :=
| enter x : 0 <= x -> moves (head, x) 0 (test, x)
| leave x : x < 0 -> moves (head, x) 0 (done, x)
| small x : x <= 5 -> moves (test, x) 0 (pay, x)
| large x : 5 < x -> moves (test, x) 0 (bump, x)
| paid x : moves (pay, x) 1 (bump, x)
| again x : moves (bump, x) 0 (head, x + 1).

Definition nonterm {I} (input : I -> Z) : program I :=
  Program I _ moves (fun s => fst s = done) (fun x => (head, input x)).

Definition chi (s : label * Z) : Z :=
  let (l, x) := s in
  if Z_le_dec 0 x then if Z_le_dec x 5 then
    match l with head | test | pay => 7 - x | bump => 6 - x | done => 1 end
  else 1 else 1.

Definition looping (s : label * Z) : Prop :=
  0 <= snd s /\ fst s <> done /\ (fst s = pay -> snd s <= 5).

Lemma keeps_looping {s cost s'} : moves s cost s' -> looping s ->
  looping s' /\ chi s = chi s' + cost.
Proof.
  unfold looping. intros [] (H0 & _ & H5); cbn [fst snd chi] in *; try specialize (H5 eq_refl).
  all: repeat destruct Z_le_dec; repeat split; easy || lia.
Qed.

Lemma always_looping {s cost s'} : path moves s cost s' -> looping s ->
  looping s' /\ chi s = chi s' + cost.
Proof.
  induction 1 as [| s a s1 b s' Hn _ IH]; intros H; [split; [easy | lia] |].
  destruct (keeps_looping Hn H) as [[? ?]%IH ?]. split; [easy | lia].
Qed.

Lemma starts_looping x : 0 <= x -> looping (head, x).
Proof. easy. Qed.

(** With the inputs [x >= 0], [chi] is an anti-potential and is 7 at [x = 0]. From there no run
    finishes, and none ever pays more than 6. *)
Theorem termination_is_necessary :
  is_anti_potential (nonterm Z.of_nat) (fun s => inject_Z (chi s)) /\
  chi (head, 0) = 7 /\
  forall cost s, path moves (head, 0) cost s -> fst s <> done /\ cost <= 6.
Proof.
  assert (Hreach : forall s, reachable (nonterm Z.of_nat) s -> looping s).
  { intros s (x & cost & H). apply (always_looping H), starts_looping. lia. }
  split; [split | split; [easy |]].
  - intros s cost s' Hs%Hreach Hn. destruct (keeps_looping Hn Hs) as [_ ->].
    rewrite inject_Z_plus. apply Qle_refl.
  - now intros s (_ & ? & _)%Hreach.
  - intros cost [l x] H. destruct (always_looping H) as [(_ & ? & _) E]; [easy |].
    split; [easy |]. change (chi (head, 0)) with 7 in E. unfold chi in E.
    destruct l; repeat destruct Z_le_dec; lia.
Qed.

(** The theorem above does not hold for want of runs: the one from [x = 0] goes on for ever. *)
Theorem the_loop_diverges : diverges moves (head, 0).
Proof.
  generalize (starts_looping 0 (Z.le_refl 0)). generalize (head, 0). cofix rest. intros s Hs.
  assert (exists cost s', moves s cost s') as (cost & s' & H).
  { destruct s as [[] x], Hs as (? & ? & _); try easy; destruct (Z_le_gt_dec x 5);
      eauto using moves, Z.gt_lt. }
  exact (goes_on _ _ _ _ H (rest s' (proj1 (keeps_looping H Hs)))).
Qed.

(** The paper names no set of inputs. A negative one finishes, with [chi = 1] at the exit. *)
Theorem negative_inputs_must_be_excluded :
  ~ is_anti_potential (nonterm (fun x => x)) (fun s => inject_Z (chi s)).
Proof.
  intros [_ H]. apply (H (done, -1)); [| easy..]. exists (-1), 0. now apply path_one, leave.
Qed.
