(** The rules for replaying a run, and their soundness. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Trees Systems PartialSums.
Import ListNotations.

Definition put (d : N) (q : poly) : poly -> poly :=
  subst (fun v => if (v =? d)%N then q else var v).

(** [counts] holds the counts of the enclosing repeats, innermost first. *)
Fixpoint always (version : N) (counts : list poly) (p : poly) : bool :=
  match counts with
  | [] => match p with [] => true | [(c, [])] => Qle_bool 0 c | _ => false end
  | count :: outer =>
      let d := size outer in
      if below d p then always version outer p else
      let cs := coefficients d p in all [
        identical p (horner (var d) cs);
        forallb (always version outer) (partial_sums (sub (norm count) (const 1)) cs);
        (size cs <=? 2)%N || since_second version]
  end.

Fixpoint counting (counts : list poly) (k : valuation) : Prop :=
  match counts with
  | [] => True
  | count :: outer => counting outer k /\ below (size outer) count = true /\
      0 <= inject_Z (k (size outer)) <= eval k count - 1
  end.

Lemma always_sound version k counts :
  counting counts k -> forall p, always version counts p = true -> 0 <= eval k p.
Proof.
  induction counts as [| count outer IH]; cbn [always].
  - intros _ [| [c []] []] H; try easy. apply Qle_bool_iff in H. simpl. lra.
  - intros (Hk & _ & Hrange) p. specialize (IH Hk). destruct (below (size outer) p); [apply IH |].
    intros (->%(identical_sound k) & Hsums & _)%all_true.
    apply (partial_sums_sound k _ (sub (norm count) (const 1))); [now autorewrite with eval |].
    intros s Hs. apply IH, (forallb_in Hsums Hs).
Qed.

Lemma counting_agree counts k k' : agree (size counts) k k' -> counting counts k -> counting counts k'.
Proof.
  induction counts as [| count outer IH]; [easy |]. intros Ha (Hk & Hb & Hrange).
  assert (E : size (count :: outer) = N.succ (size outer)) by (unfold size; cbn [length]; lia).
  assert (Ha' : agree (size outer) k k') by (intros v Hv; apply Ha; lia).
  cbn [counting]. rewrite <- (eval_below Hb Ha'), <- Ha by lia. auto.
Qed.

(** The state and the cost so far, as polynomials in the counters. *)
Record machine := Machine { here : N; registers : list poly; paid : poly }.

Section Replay.
  Variables (version : N) (S : system).

  Definition register (m : machine) : N -> poly := or_zero (registers m).

  Definition machine_of (l : N) (f : N -> poly) : poly -> machine :=
    Machine l (map f (range (variables S))).

  Definition same (m m' : machine) : bool := all [
    (here m =? here m')%N; identical (paid m) (paid m');
    forallb (fun v => identical (register m v) (register m' v)) (range (variables S))].

  Definition round (d : N) (q : poly) (m : machine) : machine :=
    machine_of (here m) (fun v => put d q (register m v)) (put d q (paid m)).

  Definition now (m : machine) (l : list poly) (v : N) : poly :=
    if (v <? variables S)%N then register m v else or_zero l (v - variables S).

  Definition take (counts : list poly) (m : machine) (i : N) (l : list poly) : option machine :=
    match get (transitions S) i with
    | None => None
    | Some t =>
      if all [(source t =? here m)%N; is_exact t; values_ok (choices S) (size counts) l;
              forallb (fun g => always version counts (subst (now m l) g)) (guard t)]
      then Some (machine_of (target t) (fun v => subst (now m l) (updated t v))
                            (add (paid m) (subst (now m l) (pays t))))
      else None
    end.

  Definition repeat (run_body : list poly -> machine -> option machine) (counts : list poly)
      (m : machine) (count : poly) (listed : list (N * poly)) (cost : poly) : option machine :=
    let d := size counts in
    let pattern := machine_of (here m)
      (fun v => match assigned listed v with Some p => norm p | None => register m v end)
      (norm cost) in
    if all [integral_below d count; always version counts (sub (norm count) (const 1));
            same m (round d [] pattern);
            given (run_body (count :: counts) pattern)
              (fun m' => same m' (round d (add (const 1) (var d)) pattern));
            assignments_ok S (below (N.succ d)) listed; below (N.succ d) cost]
    then Some (round d count pattern) else None.

  (** Repeats may be nested fewer than [depth] deep. *)
  Fixpoint play (depth : nat) (moves : list move) (counts : list poly) (m : machine) :=
    match depth with
    | O => None
    | Datatypes.S depth => fold_left (fun m next =>
        match m, next with
        | None, _ => None
        | Some m, Take i l => take counts m i l
        | Some m, Repeat count listed cost body => repeat (play depth body) counts m count listed cost
        end) moves (Some m)
    end.

  (** Where the moves lead from [c], and what they pay. *)
  Definition follow (c : state) (moves : list move) : option (state * Q) :=
    let no_counters := fun _ => 0%Z in
    option_map (fun m => ((here m, image no_counters (register m)), eval no_counters (paid m)))
      (play 17 moves [] (machine_of (fst c) (fun v => const (inject_Z (snd c v))) [])).

  (** The moves lead from [c] to the exit, and the result is their cost. *)
  Definition replay (c : state) (moves : list move) : option Q :=
    match follow c moves with
    | Some ((l, _), cost) => if (l =? 1)%N then Some cost else None
    | None => None
    end.

  (** * Soundness *)

  Hypothesis HS : well_formed S.
  Variable origin : state.

  (** Exact steps lead from the origin to what the machine holds when the counters are [k]. *)
  Definition reached (k : valuation) (m : machine) : Prop :=
    exists s z, path (step Exact S) origin z (here m, s) /\ eval k (paid m) == inject_Z z /\
      forall v, (v < variables S)%N -> eval k (register m v) == inject_Z (s v).

  Definition sound (counts : list poly) (m m' : machine) : Prop :=
    forall k, counting counts k -> reached k m -> reached k m'.

  Lemma register_of l f p v : (v < variables S)%N -> register (machine_of l f p) v = f v.
  Proof. intros H. unfold register, or_zero. simpl. now rewrite get_range. Qed.

  Lemma same_sound {m m' k} : same m m' = true -> reached k m -> reached k m'.
  Proof.
    intros (E%N.eqb_eq & Hp%(identical_sound k) & Hr & _)%all_true (s & z & H & Hz & Hs).
    exists s, z. rewrite <- E, <- Hp. repeat split; trivial. intros v Hv.
    rewrite <- (identical_sound k _ _ (forallb_in Hr (in_range _ _ Hv))). auto.
  Qed.

  Lemma round_sound d q m k k' :
    eval k q == inject_Z (k' d) -> (forall v, v <> d -> k v = k' v) ->
    reached k (round d q m) <-> reached k' m.
  Proof.
    intros Hq Hk. assert (E : forall p, eval k (put d q p) == eval k' p).
    { intros p. apply eval_subst. intros v.
      destruct (N.eqb_spec v d) as [-> | ?]; [easy | now rewrite eval_var, Hk]. }
    split; intros (s & z & H & Hz & Hs); exists s, z; (split; [exact H | split]).
    - now rewrite <- E.
    - intros v Hv. rewrite <- (Hs v Hv). unfold round. now rewrite register_of, E.
    - now rewrite <- E in Hz.
    - intros v Hv. rewrite <- (Hs v Hv). unfold round. now rewrite register_of, E.
  Qed.

  Lemma take_sound counts m i l m' : take counts m i l = Some m' -> sound counts m m'.
  Proof.
    unfold take. destruct (get (transitions S) i) as [t |] eqn:Ht; [apply get_in in Ht | easy].
    destruct (all _) eqn:H; [| easy]. apply all_true in H as (El%N.eqb_eq & Hx & Hl & Hg & _).
    intros [= <-] k Hk (s & z & Hpath & Hz & Hs).
    set (e := fun v => if (v <? variables S)%N then s v else zeval k (or_zero l (v - variables S))).
    assert (E : forall p, eval k (subst (now m l) p) == eval e p).
    { intros p. apply eval_subst. intros v. unfold now, e.
      destruct (N.ltb_spec v (variables S)); [auto | apply zeval_integral, (values_integral _ Hl)]. }
    destruct (transition_sound HS Ht) as (_ & _ & Hc & _ & Hu & _).
    exists (image e (updated t)), (z + zeval e (pays t))%Z. repeat split.
    - apply (path_app _ _ _ _ _ _ Hpath), path_one. rewrite <- El. apply (can_fire HS); auto.
      + intros v Hv%N.ltb_lt. unfold e. now rewrite Hv.
      + intros g Hin. rewrite <- E. apply (always_sound version k counts Hk), (forallb_in Hg Hin).
    - cbn [paid machine_of]. now rewrite eval_add, inject_Z_plus, E, Hz, <- zeval_integral.
    - intros v Hv. rewrite register_of, E by easy. now apply zeval_integral.
  Qed.

  Lemma repeat_sound run_body counts m count listed cost m' :
    (forall counts m m', run_body counts m = Some m' -> sound counts m m') ->
    repeat run_body counts m count listed cost = Some m' -> sound counts m m'.
  Proof.
    intros Hbody. unfold repeat. set (d := size counts). set (pattern := machine_of _ _ _).
    destruct (all _) eqn:H; [| easy].
    apply all_true in H as ([Hi Hb]%andb_prop & Hpos & Hfirst & Hnext & _).
    apply given_true in Hnext as (next & Hround%Hbody & Hnext). intros [= <-] k Hk Hm.
    apply (zeval_integral k) in Hi. apply (always_sound version k counts Hk) in Hpos.
    autorewrite with eval in Hpos. set (n := zeval k count) in *.
    assert (Hother : forall i v, v <> d -> k v = set k d i v).
    { intros i v Hv%N.eqb_neq. unfold set. now rewrite Hv. }
    apply (round_sound d count pattern k (set k d n)); [now rewrite set_same | auto |].
    enough (H : forall i, (0 <= i)%Z -> (i <= n)%Z -> reached (set k d i) pattern).
    { apply H; [rewrite Zle_Qle; change (0 <= inject_Z n); lra | lia]. }
    refine (natlike_ind _ _ _).
    - intros _. apply (round_sound d [] pattern k); [now rewrite set_same | auto |].
      exact (same_sound Hfirst Hm).
    - intros i Hi0 IH Hin. apply (round_sound d (add (const 1) (var d)) pattern (set k d i)).
      + now rewrite eval_add, eval_const, eval_var, !set_same, <- Z.add_1_l, inject_Z_plus.
      + intros v Hv. now rewrite <- !Hother.
      + apply (same_sound Hnext), Hround; [| apply IH; lia].
        split; [apply (counting_agree _ k); [apply agree_set | easy] |]. split; [easy |].
        fold d. rewrite set_same, <- (eval_below Hb (agree_set k d i)).
        assert (Hlt : (i < n)%Z) by lia. rewrite Zlt_Qlt in Hlt. apply integer_gap in Hlt.
        rewrite Zle_Qle in Hi0. split; [easy | lra].
  Qed.

  Lemma play_sound depth : forall moves counts m m',
    play depth moves counts m = Some m' -> sound counts m m'.
  Proof.
    induction depth as [| depth IH]; [easy |]. intros moves counts m. cbn [play].
    induction moves as [| next moves IHmoves] using rev_ind; intros m'; [now intros [= <-] k |].
    rewrite fold_left_app. destruct (fold_left _ moves _) as [middle |]; [| easy].
    cbn [fold_left]. intros H k Hk Hm. specialize (IHmoves _ eq_refl k Hk Hm). destruct next.
    - now apply (take_sound _ _ _ _ _ H).
    - now apply (repeat_sound _ _ _ _ _ _ _ (IH body) H).
  Qed.

  Theorem follow_sound moves l held cost : follow origin moves = Some ((l, held), cost) ->
    exists s z, path (step Exact S) origin z (l, s) /\ agree (variables S) s held /\ inject_Z z == cost.
  Proof.
    unfold follow. destruct (play _ _ _ _) as [m |] eqn:H; [apply play_sound in H | easy].
    intros [= <- <- <-]. destruct (H (fun _ => 0%Z) I) as (s & z & Hpath & Hz & Hs).
    - exists (snd origin), 0%Z. repeat split.
      + cbn [here machine_of]. rewrite <- surjective_pairing. constructor.
      + intros v Hv. now rewrite register_of, eval_const.
    - exists s, z. repeat split; [easy | | easy].
      intros v Hv. unfold image, zeval. now rewrite (Hs v Hv), Qround.Qfloor_Z.
  Qed.

  Theorem replay_sound moves cost : replay origin moves = Some cost ->
    exists z, finishes (step Exact S) at_exit origin z /\ inject_Z z == cost.
  Proof.
    unfold replay. destruct (follow _ _) as [[[l held] total] |] eqn:H; [| easy].
    destruct (N.eqb_spec l 1); [intros [= <-] | easy].
    apply follow_sound in H as (s & z & Hpath & _ & Hz). exists z. split; [now exists (l, s) | easy].
  Qed.
End Replay.
