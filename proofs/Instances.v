(** Neither the paper's theorems nor [check_sound] is vacuous: here each is applied to a certificate's
    systems, with every hypothesis proved. ConverseInstances.v does the same for the theorems that need
    axioms. No certificate here has a joint proof or an example; tests/checker/coq.rs has Coq accept those. *)

From Coq Require Import QArith List Lia.
From Diffcost Require Import Runs Syntax Semantics Polynomial Paper Determinism Samples.
From Diffcost Require Systems Checker Soundness Statement.
Import ListNotations.

Definition top := hundred both.
Definition start (price : Z) : state := begin (counting price) top.

(** * Runs *)

Example countdown_can_finish price : can_finish (counting price).
Proof.
  exact (standing_assumptions (counting price) (fun _ => countdown_terminates price _)
    (countdown_never_stuck price)).
Qed.

Example countdown_is_finite : ~ infinite_run (step Any (countdown 1)) (fun _ => start 1).
Proof. exact (no_infinite_run _ _ (countdown_terminates 1 _)). Qed.

Example countdown_does_not_diverge : ~ diverges (step Any (countdown 1)) (start 1).
Proof. exact (no_divergence _ _ (countdown_terminates 1 _)). Qed.

Example counting_is_deterministic price : deterministic (counting price).
Proof. exact (system_determinism _ (countdown price) eq_refl (countdown_deterministic price)). Qed.

(** Nor is every system deterministic. *)
Example tossing_is_not_deterministic : ~ deterministic tossing.
Proof.
  intros Hd. enough (0 = 1)%Z by easy.
  now apply (one_cost tossing (x := hundred _) Hd); apply coin_pays.
Qed.

(** * The paper's theorems *)

Example cost_from_the_top price : run_cost (counting price) (start price) (price * 100).
Proof.
  pose proof (reachable_begin (counting price) top) as Hs.
  destruct (countdown_can_finish price _ Hs) as [cost H].
  pose proof (theorem_4_1_potential _ _ _ _ (owed_potential price) Hs H) as Habove.
  pose proof (theorem_4_1_anti_potential _ _ _ _ (owed_anti_potential price) Hs H) as Hbelow.
  replace (price * 100)%Z with cost; [easy | clear - Habove Hbelow; arithmetic].
Qed.

Example difference_from_above : inject_Z (200 - 100) <= owed 2 (start 2) - owed 1 (start 1).
Proof.
  exact (theorem_4_2 _ _ _ _ top _ _ (owed_potential 2) (owed_anti_potential 1)
    (cost_from_the_top 1) (cost_from_the_top 2)).
Qed.

Example hundred_is_a_threshold : is_threshold (counting 1) (counting 2) 100.
Proof.
  exact (theorem_4_2_threshold _ _ _ _ _ (owed_potential 2) (owed_anti_potential 1) owed_differs).
Qed.

Example difference_from_below : owed 2 (start 2) - owed 1 (start 1) <= inject_Z (200 - 100).
Proof.
  exact (theorem_4_3 _ _ _ _ top _ _ (owed_anti_potential 2) (owed_potential 1)
    (cost_from_the_top 1) (cost_from_the_top 2)).
Qed.

Example one_less_is_no_threshold : ~ is_threshold (counting 1) (counting 2) 99.
Proof.
  exact (theorem_4_3_refutation _ _ _ _ 99 top (owed_anti_potential 2) (owed_potential 1)
    (ex_intro _ _ (cost_from_the_top 1)) (ex_intro _ _ (cost_from_the_top 2)) eq_refl).
Qed.

Example threshold_by_invariants : is_threshold (counting 1) (counting 2) 100.
Proof.
  exact (theorem_5_1_constraints _ _ _ _ _ _ _ (stays_in_range 1) (stays_in_range 2)
    (proj1 (owed_on_range 2)) (proj2 (owed_on_range 1)) owed_differs).
Qed.

(** [100 n - n^2] is the product of the region's two facts. *)
Example product_of_the_region x :
  admitted (problem_of both) x -> 0 <= eval x [(100, [0%N]); (-1, [0%N; 0%N])].
Proof.
  intros (region & [<- | []] & Hx). eapply theorem_5_1_handelman; [| | exact Hx].
  - apply (one_more _ 1); [easy | | apply no_product].
    apply (factor _ n); [now left |]. apply (factor _ (sub (const 100) n)); [now right; left |].
    apply no_factor.
  - reflexivity.
Qed.

Example product_at_the_top := product_of_the_region _ (proj2_sig top).

Example two_tosses x : inject_Z (1 - 0) <= dearest (begin tossing x) - 0.
Proof.
  now apply (theorem_7_1 tossing _ _ dearest_potential zero_anti_potential x); apply coin_pays.
Qed.

Example one_toss x :
  0 <= inject_Z 1 - 0 <= 1 /\ 0 <= dearest (begin tossing x) - inject_Z 1 <= 1.
Proof.
  apply (theorem_7_1_precision tossing _ _ dearest_potential zero_anti_potential 1 x);
    [easy | now apply coin_pays].
Qed.

Example tosses_at_the_top := conj (two_tosses (hundred _)) (one_toss (hundred _)).

(** * The checker *)

Local Open Scope N_scope.

Definition by_fact (c : Q) (i : N) : combination := Comb [(c, [i])] [].
Definition trivially : combination := Comb [] [].

(** The potential and the anti-potential of a countdown. *)
Definition annotated (system : N) (price : Q) : annotation :=
  let owed := Some [(price, [0])] in
  let again := Step (Some (Arrival 0 [] [by_fact 1 1])) (Some trivially) (Some trivially) None [] in
  let done := Step None (Some (by_fact price 0)) (Some (by_fact price 1)) None [] in
  Annotation system 0 [Piece 0 [n] false owed owed None [[Leaf again]; [Leaf done]] None [] [] []] [].

Definition at_most_a_hundred : certificate :=
  let entry annotation := Entry annotation (Arrival 0 [] [by_fact 1 0]) in
  let threshold := [[Leaf (Inequality [entry 0; entry 1] 0 (by_fact 1 1))]] in
  Certificate 1 (Claim (Some 100%Q) None None None None None false None [] None false [] []) (problem_of both)
    (Evidence [annotated 0 1; annotated 1 2] (Some threshold) None None None [] [] [] None None []).

Example threshold_is_checked : true_claim (problem_of both) (the_claim at_most_a_hundred).
Proof. apply (Soundness.check_sound at_most_a_hundred). vm_compute. reflexivity. Qed.

Example bounds_at_the_top := Statement.all_bounds threshold_is_checked (proj2_sig top)
  (Statement.measure_of_two (problem_of both) _ _ _ _ _ eq_refl
    (cost_from_the_top 1) (cost_from_the_top 2)).

(** [while (1);] in place of the countdown, on the input 0. *)
Definition spin : system := System 1 0 2 [plain 0 0 [] [] []].

Definition spins : certificate :=
  let again := Step (Some (Arrival 0 [] [])) None None None [] in
  let piece := Piece 0 [] true None None None [[Leaf again]] (Some [Leaf (Enabled 0 [] [])]) [] [] [] in
  let run := EndlessRun (Some (Replay [Take 1 []])) [] 0 0 [] in
  Certificate 2 (Claim None None None None None None false None [] (Some (Endless [0%Q])) false [] [])
    (problem_of [countdown 1; spin])
    (Evidence [Annotation 1 0 [piece] []] None None None None [] [] [] (Some run) None []).

Example endless_run_is_checked : runs_endlessly (the_problem spins) (Endless [0%Q]).
Proof. now apply (endless_holds _ _ (Soundness.check_sound spins ltac:(vm_compute; reflexivity))). Qed.

Example spin_diverges : diverges (step Any spin) (0, values []).
Proof.
  apply (infinite_run_diverges _ (fun _ => (0, values []))); [| exact O].
  intros _. exists 0%Z. apply (proj1 (Systems.without_calls (S := spin) eq_refl)).
  exists (plain 0 0 [] [] []), (values []). apply (fire _ (plain 0 0 [] [] [])); easy || now left.
Qed.

(** [f(n)] returns 0 if [n <= 0]. Otherwise it pays 1, calls [r = f(n - 1)], gets [r] back as a refund, and
    returns [r + 1]. *)
Definition r : poly := var 1.
Definition base := Transition 0 1 [neg n] [] [] false false None (Some (0, [[]])).
Definition descend := Transition 0 0 [sub n (const 1)] [(0, sub n (const 1))] (const 1) false true None None.
Definition resume :=
  Transition 0 1 [sub n (const 1)] [] (neg r) false false (Some (0, [r])) (Some (0, [add (const 1) r])).
Definition recursion : system := System 1 1 2 [base; descend; resume].

(** It terminates, and costs at most [n] since it ensures that its result is at least 0. *)
Definition recurses : certificate :=
  let falls := Descent [] trivially (by_fact 1 0) in
  let piece := Piece 0 [n] false (Some n) None (Some [n]) [
    [Leaf (Step None (Some (by_fact 1 0)) None None [trivially])];
    [Leaf (Step (Some (Arrival 0 [] [by_fact 1 1])) (Some trivially) None (Some falls) [])];
    [Leaf (Step None (Some (by_fact 1 2)) None None [Comb [(1%Q, []); (1%Q, [2])] []])]] None [] n [] in
  let entry := Entry 0 (Arrival 0 [] [by_fact 1 0]) in
  Certificate 2 (Claim None (Some n) None None None None false None [true] None false [] []) (problem_of [recursion])
    (Evidence [Annotation 0 0 [piece] [[var 0]]] None (Some [[Leaf (Inequality [entry] 0 trivially)]])
       None None [] [] [Some [[Leaf entry]]] None None []).

Example recursion_is_checked : true_claim (problem_of [recursion]) (the_claim recurses).
Proof. apply (Soundness.check_sound recurses). vm_compute. reflexivity. Qed.

Example recursion_finishes : costs Any (problem_of [recursion]) recursion (values [1%Z]) (1 + 0 + 0).
Proof.
  exists (1, values [1%Z]). split; [| easy]. apply path_one, (taking _ _ _ _ _ resume (values [1%Z])); [| easy].
  apply (after_call _ descend (values [1%Z]) _ _ _ _ (0, values []) _ (0, [0%Z])); trivial.
  2: apply (yields_now _ base (values []) _ _ (1, values [])); [apply by_itself |]; trivial.
  all: lazymatch goal with |- fires _ ?t _ _ _ _ => apply (fire _ t) end;
    [cbn; tauto | now intros [| []] | now intros p [<- | []] | easy | now intros [| []]].
Qed.

(** [while (n > 1) n /= 2], which pays 1 a round and chooses the half. *)
Definition halving : system :=
  let half := var 1 in let rest := sub n (mul (const 2) half) in
  System 1 1 2 [plain 0 0 [sub half (const 1); rest; sub (const 1) rest] [(0, half)] (const 1);
                plain 0 1 [sub (const 1) n] [] []].

(** It costs at most [log2 n]. The piece's ghost, variable 2, is that term. *)
Definition halves : certificate :=
  let log : term := (Log2, [n]) in
  let piece := Piece 0 [] false (Some (var 2)) None None [
    [Names (Log2, [var 1]); Law Log2Above [n; var 1; const 1] [Comb [(1%Q, [])] []; by_fact 1 0; by_fact 1 1];
     Leaf (Step (Some (Arrival 0 [var 3] [])) (Some (by_fact 1 3)) None None [])];
    [Law Log2Natural [n] []; Leaf (Step None (Some (by_fact 1 1)) None None [])]] None [(log, var 2)] [] [] in
  let limit := [[Names log; Leaf (Inequality [Entry 0 (Arrival 0 [var 1] [])] 0 trivially)]] in
  Certificate 2 (Claim None (Some (var 1)) None None None None false None [] None false [] [log])
    (problem_of [halving]) (Evidence [Annotation 0 1 [piece] []] None (Some limit) None None [] [] [] None None []).

Example logarithm_is_checked : true_claim (problem_of [halving]) (the_claim halves).
Proof. apply (Soundness.check_sound halves). vm_compute. reflexivity. Qed.

Example logarithm_is_restated : forall x cost : Z,
  admitted (problem_of [halving]) (values [x]) -> costs Any (problem_of [halving]) halving (values [x]) cost ->
  (inject_Z cost <= inject_Z (Z.log2 x))%Q.
Proof. Statement.restate_bounds logarithm_is_checked. Qed.
