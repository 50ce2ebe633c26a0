(** The rules for claims, and the whole checker. It accepts what spec/certificate.md accepts, but
    has no limits other than the depth of repeats. *)

From Coq Require Import QArith List Bool.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Terms Trees Systems Annotations Replay.
From Diffcost Require Import Joint Examples.
Import ListNotations.

Definition opposite (s : side) : side := match s with Upper => Lower | Lower => Upper end.

(** A piece, and the initial values of its variables. *)
Definition start : Type := piece * (N -> poly).

(** The potential at the start, or the anti-potential's negation. *)
Definition estimate (s : side) (st : start) : option poly :=
  option_map (fun p => signed s (subst (snd st) p)) (bound_of s (fst st)).

Section Claims.
  Variables (version : N) (P : problem) (As : list annotation) (Ts : list term).

  Definition annotations_ok : bool :=
    forallb (fun A => given (get (systems P) (about A)) (fun S => annotation_ok version S A)) As.

  Definition initial_value (S : system) (l : list poly) (v : N) : poly :=
    if (v <? inputs P)%N then var v else
    if (v <? readable S)%N then [] else or_zero l (v - readable S).

  (** Finds a piece at location [here] of system [i], for whose ghosts [l] has values. *)
  Definition with_piece (i here a p n : N) (l : list poly) (test : piece -> bool) : bool :=
    given (get As a) (fun A => given (get (pieces A) p) (fun p => all [
      (about A =? i)%N; (location p =? here)%N; values_ok (ghosts A) n l; test p])).

  (** Finds a piece at the start of system [i], and passes it to [test]. *)
  Definition with_start (i a p n : N) (l : list poly) (test : start -> bool) : bool :=
    given (get (systems P) i) (fun S => with_piece i 0 a p n l (fun p => test (p, initial_value S l))).

  Definition with_entry (k : context) (i : N) (en : entry) (test : start -> bool) : bool :=
    let a := at_piece en in
    with_start i (of_annotation en) (entered a) (scope k) (ghost_values a) (fun st =>
      all [proves_each k (snd st) (invariant (fst st)) (inside_by a);
           confirms (known_terms k) (snd st) (piece_terms (fst st)); test st]).

  Definition cover_ok {leaf} (conditions : list poly) (leaf_ok : context -> leaf -> bool) :=
    pairwise (fun region => tree_ok version leaf_ok (inputs P) (region ++ conditions) []) (regions P).

  (** What a variable of a bound stands for at a leaf: an input, or the value of one of the claim's terms. *)
  Definition meaning (k : context) (v : N) : option poly :=
    if (v <? inputs P)%N then Some (var v) else
    match get Ts (v - inputs P) with Some t => value_of (known_terms k) (on_arguments norm t) | None => None end.

  Definition resolves (k : context) : poly -> bool := over (fun v => present (meaning k v)).

  Definition resolved (k : context) : poly -> poly :=
    subst (fun v => match meaning k v with Some p => p | None => [] end).

  Definition in_scope : poly -> bool := below (inputs P + size Ts).

  Definition terms_ok : bool := forallb (fun t => term_over (fun v => v <? inputs P)%N t && term_ok t) Ts.

  (** The end of the rule [inequality]. [bound] is in normal form. *)
  Definition closes (s : side) (bound : poly) (k : context) (l : inequality) (total : poly) :=
    (Qeq_bool (slack l) 0 || (negb (Qle_bool 1 (slack l)) && integral bound)) &&
    proves k (sub (add (signed s (resolved k bound)) (const (slack l))) total) (inequality_by l).

  Definition inequality_ok (s : side) (bound : poly) (k : context) (l : inequality) : bool :=
    resolves k bound &&
    match systems P, entries l with
    | [_], [only] => with_entry k 0 only (fun only =>
        dead (fst only) || given (estimate s only) (closes s bound k l))
    | [_; _], [old; new] => with_entry k 0 old (fun old => with_entry k 1 new (fun new =>
        dead (fst old) || dead (fst new) ||
        given (estimate (opposite s) old) (fun a => given (estimate s new) (fun b =>
          closes s bound k l (add a b)))))
    | _, _ => false
    end.

  Definition bound_ok (s : side) (c : case) (proof : cover inequality) : bool := all [
    in_scope (value c); forallb (below (inputs P)) (when c);
    cover_ok (when c) (inequality_ok s (norm (value c))) proof].

  Definition case_ok (cases : list case) (k : context) (l : in_case) : bool :=
    given (get cases (case_number l)) (fun c => pairwise (fun p => proves k (norm p)) (when c) (when_by l)).

  Definition piecewise_ok (s : side) (proof : option piecewise) (cases : list case) : bool :=
    given proof (fun proof =>
      cover_ok [] (case_ok cases) (covered_by proof) && pairwise (bound_ok s) cases (cases_by proof)).

  Definition gap_ok (p : Q) (cases : case * case) : cover inequality -> bool :=
    let (u, l) := cases in
    let room := add (sub (const p) (norm (value u))) (norm (value l)) in
    cover_ok (when u ++ when l) (fun k leaf =>
      all [resolves k room; closes Upper room k leaf []; (size (entries leaf) =? 0)%N]).

  Definition terminates_ok (proofs : list (option (cover entry))) (i : N) : bool :=
    given (get proofs i) (fun proof => given proof
      (cover_ok [] (fun k en => with_entry k i en (fun st => present (rank (fst st)))))).

  (** * Witnesses *)

  Definition point (numbers : list Q) : valuation := values (map Qnum numbers).

  Definition constants : list Q -> list poly := map (fun c => [(c, [])]).

  Definition hold (x : valuation) : list poly -> bool := forallb (fun p => Qle_bool 0 (eval x p)).

  Definition at_least (s : side) (stated shown : Q) : bool :=
    match s with Upper => Qle_bool shown stated | Lower => Qle_bool stated shown end.

  Definition input_ok (numbers : list Q) : bool := all [
    forallb whole numbers; existsb (hold (point numbers)) (regions P); (size numbers =? inputs P)%N].

  (** The rules [replay] and [finishes]. The cost that the run shows is passed to [test]. *)
  Definition with_run (x : valuation) (i : N) (S : system) (s : side) (r : run) (test : Q -> bool) :=
    match r with
    | Replay moves => given (replay version S (initial P x) moves) test
    | ByPotential a p l => with_start i a p 0 (constants l) (fun st =>
        let e := image x (snd st) in all [
          hold e (invariant (fst st)); present (rank (fst st)); present (progress (fst st));
          given (bound_of s (fst st)) (fun q => test (eval e q)); is_empty (piece_terms (fst st))])
    end.

  Definition is_replay (r : run) : bool := match r with Replay _ => true | _ => false end.

  Definition run_ok (w : witness) (i : N) (S : system) (s : side) (stated : Q) (r : run) : bool :=
    with_run (point (input w)) i S s r (fun shown =>
      if replayed w then is_replay r && Qeq_bool shown stated else at_least s stated shown).

  Definition witness_ok (runs : list run) (w : witness) : bool := all [
    input_ok (input w);
    match systems P, stated_costs w, runs with
    | [only], [c], [r] => run_ok w 0 only Lower c r
    | [old; new], [a; b], [r; r'] => run_ok w 0 old Upper a r && run_ok w 1 new Lower b r'
    | _, _, _ => false
    end;
    forallb whole (stated_costs w)].

  Definition example_ok (e : example) : bool :=
    input_ok (example_input e) && given (concrete P) (fun M => cost_ok M Old e && cost_ok M New e).

  (** * Endless runs *)

  Definition with_ghosts (S : system) (held : valuation) (l : list Q) : valuation :=
    fun v => if (v <? readable S)%N then held v else point l (v - readable S)%N.

  Definition way_ok (x : valuation) (i : N) (S : system) (r : endless_run) : bool :=
    given (follow version S (initial P x) (way r)) (fun '((here, held), _) =>
    with_piece i here (dead_annotation r) (dead_piece r) 0 (constants (dead_ghosts r)) (fun p => all [
      dead p; present (progress p); hold (with_ghosts S held (dead_ghosts r)) (invariant p);
      is_empty (piece_terms p)])).

  Definition endless_ok (e : endless_claim) (r : endless_run) : bool :=
    let x := point (endless_input e) in
    input_ok (endless_input e) &&
    match systems P with
    | [only] => way_ok x 0 only r
    | [old; new] =>
        given (old_run r) (fun run => with_run x 0 old Upper run (fun _ => true)) && way_ok x 1 new r
    | _ => false
    end.
End Claims.

Definition stated_measure (w : witness) : Q :=
  match stated_costs w with [c] => c | [a; b] => b - a | _ => 0 end.

(** The problem whose one system is the difference system. *)
Definition difference_problem (P : problem) (J : joint_proof) : problem :=
  Problem (inputs P) (regions P) [difference J] None None.

Definition joint_ok (version : N) (P : problem) (Ss : list summary) (relative : bool) (J : joint_proof) := all [
  problem_ok (difference_problem P J);
  annotations_ok version (difference_problem P J) (difference_annotations J);
  given (shared P) (fun model => pairing_ok (fst model) J (Frame (snd model) Ss []) relative P)].

(** The problem whose one system is a summary's difference system, on all arguments. *)
Definition summary_problem (p : procedure) (S : summary) : problem :=
  Problem (parameters p) [[]] [difference (summary_by S)] None None.

Definition summary_frame (Ps : list procedure) (Ss : list summary) (p : procedure) (S : summary) : frame :=
  Frame Ps Ss (map (N.add (parameters p)) (same_results S)).

Definition summary_ok (version : N) (Ps : list procedure) (Ss : list summary) (p : procedure) (S : summary) :=
  let J := summary_by S in let Q := summary_problem p S in let F := summary_frame Ps Ss p S in all [
    problem_ok Q;
    annotations_ok version Q (difference_annotations J);
    pieces_ok (bodies p) J F (ends S);
    match starts J with
    | [nodes] => start_ok (bodies p) J F (ends S) (entry_machine (parameters p) (apart S)) nodes
    | _ => false
    end;
    whenever (summary_upper S) (piecewise_ok version Q (difference_annotations J) [] Upper (joint_upper J))].

Definition procedures_of (P : problem) : list procedure :=
  match shared P with Some (_, Ps) => Ps | None => [] end.

Definition summaries_ok (version : N) (Ps : list procedure) (Ss : list summary) : bool :=
  pairwise (summary_ok version Ps Ss) Ps Ss.

(** An upper bound is proved of the difference system if the joint proof has that part. *)
Definition upper_part {A} (P : problem) (E : evidence) (own : option A)
    (joint_part : joint_proof -> option A) (test : problem -> list annotation -> option A -> bool) :=
  match joint E with
  | Some J => if present (joint_part J)
      then test (difference_problem P J) (difference_annotations J) (joint_part J)
      else test P (annotations E) own
  | None => test P (annotations E) own
  end.

Definition limit_ok (version : N) (Ts : list term) (p : poly) (P : problem) (As : list annotation)
    (proof : option (cover inequality)) :=
  given proof (bound_ok version P As Ts Upper (Case [] p)).

(** The input and the stated measure of the witness, or of an example, pass the test. *)
Definition some_runs (C : claim) (test : valuation -> Q -> bool) : bool :=
  given (witnessed C) (fun w => test (point (input w)) (stated_measure w)) ||
  existsb (fun e => test (point (example_input e)) (increase e)) (examples C).

Definition check (c : certificate) : bool :=
  let '(Certificate version C P E) := c in
  let As := annotations E in let Ts := claim_terms C in all [
    problem_ok P; terms_ok P Ts;
    annotations_ok version P As;
    summaries_ok version (procedures_of P) (summaries E);
    whenever (joint E) (joint_ok version P (summaries E) (relative_termination C));
    implb (relative_termination C) (present (joint E));
    whenever (threshold C) (fun t =>
      whole t && upper_part P E (threshold_by E) joint_threshold (limit_ok version Ts (const t)));
    whenever (limit C) (fun p => upper_part P E (limit_by E) joint_limit (limit_ok version Ts p));
    whenever (upper C) (fun cases => upper_part P E (upper_by E) joint_upper
      (fun P As proof => piecewise_ok version P As Ts Upper proof cases));
    whenever (lower C) (piecewise_ok version P As Ts Lower (lower_by E));
    whenever (precision C) (fun p => given (upper C) (fun us => given (lower C) (fun ls =>
      pairwise (gap_ok version P Ts p) (list_prod us ls) (precision_by E))));
    whenever (witnessed C) (witness_ok version P As (runs_by E));
    forallb (example_ok P) (examples C);
    implb (tight C) (given (threshold C) (fun t => some_runs C (fun _ m => Qeq_bool m t)));
    whenever (refuted C) (fun p =>
      in_scope P Ts p && some_runs C (fun x m => negb (Qle_bool m (bound_at P Ts x (norm p)))));
    forallb (fun i => whenever (get (terminating C) i) (fun claimed =>
      implb claimed (terminates_ok version P As (terminating_by E) i))) (range (size (terminating C)));
    whenever (endless C) (fun e => given (endless_by E) (endless_ok version P As e));
    (size (terminating C) <=? size (systems P))%N;
    implb (present (endless C) || present (endless_by E) || present (shared P) || present (concrete P))
      (since_second version);
    implb (negb (is_empty Ts) || existsb has_calls (systems P)) (since_second version);
    implb (present (concrete P)) (size (systems P) =? 2)%N;
    (1 <=? version)%N; (version <=? 2)%N].
