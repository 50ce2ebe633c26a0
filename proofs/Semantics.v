(** What a claim means, as in spec/semantics.md. To believe an exported theorem, read this file,
    Runs.v, Concrete.v, and the problem and the claim in Syntax.v; Coq's kernel checks the rest. *)

From Coq Require Import QArith Qround List.
From Diffcost Require Import Runs Syntax.
From Diffcost Require Concrete.
Import ListNotations.

(** * Polynomials *)

Definition valuation := N -> Z.

Fixpoint get {A} (l : list A) (i : N) : option A :=
  match l with
  | [] => None
  | a :: rest => if (i =? 0)%N then Some a else get rest (N.pred i)
  end.

(** The valuation that starts with these integers, and goes on with zeros. *)
Definition values (l : list Z) : valuation :=
  fun v => match get l v with Some z => z | None => 0%Z end.

Fixpoint eval_monomial (e : valuation) (m : list N) : Q :=
  match m with [] => 1 | v :: rest => inject_Z (e v) * eval_monomial e rest end.

Fixpoint eval (e : valuation) (p : poly) : Q :=
  match p with [] => 0 | (c, m) :: rest => c * eval_monomial e m + eval e rest end.

(** The value of a polynomial whose coefficients are integers. *)
Definition zeval (e : valuation) (p : poly) : Z := Qfloor (eval e p).

Definition holds (e : valuation) (facts : list poly) : Prop :=
  forall p, In p facts -> 0 <= eval e p.

(** The valuations are equal on the first [n] variables. *)
Definition agree (n : N) (e e' : valuation) : Prop := forall v, (v < n)%N -> e v = e' v.

(** * Terms *)

(** The sum of [n / k] for [k] from 1 to [d]. *)
Definition harmonic (n d : Z) : Z := N.recursion 0%Z (fun i sum => sum + n / (Z.of_N i + 1))%Z (Z.to_N d).

(** Division rounds down. Each function is 0 outside its domain, and so is a negative power. *)
Definition function_value (f : function) (arguments : list Z) : Z :=
  match f, arguments with
  | Log2, [a] => Z.log2 a
  | Sqrt, [a] => Z.sqrt a
  | Power, [r; a] => r ^ a
  | Ratio, [a; d] => a / d
  | Harmonic, [n; d] => harmonic n d
  | _, _ => 0
  end.

Definition term_value (e : valuation) (t : term) : Z := function_value (fst t) (map (zeval e) (snd t)).

(** The first [n] variables of [x], and then the terms' values. *)
Definition with_terms (n : N) (terms : list term) (x : valuation) : valuation := fun v =>
  if (v <? n)%N then x v else match get terms (v - n) with Some t => term_value x t | None => 0%Z end.

(** * Transition systems *)

(** A location, and values of which only the system's state variables matter. *)
Definition state : Type := N * valuation.

Fixpoint assigned (l : list (N * poly)) (v : N) : option poly :=
  match l with
  | [] => None
  | (w, p) :: rest => if (w =? v)%N then Some p else assigned rest v
  end.

Definition updated (t : transition) (v : N) : poly :=
  match assigned (updates t) v with Some p => p | None => [(1, [v])] end.

(** The transition [t] takes a step, for which [e] extends the state by the choices. *)
Inductive fires (S : system) (t : transition) (e : valuation) : state -> Z -> state -> Prop :=
| fire s cost s' :
    In t (transitions S) -> agree (variables S) s e -> holds e (guard t) ->
    inject_Z cost == eval e (pays t) ->
    (forall v, (v < variables S)%N -> inject_Z (s' v) == eval e (updated t v)) ->
    fires S t e (source t, s) cost (target t, s').

(** The procedure's number and the values in a mark. *)
Definition carried (e : valuation) (mark : option (N * list poly)) : option (N * list Z) :=
  option_map (fun m => (fst m, map (zeval e) (snd m))) mark.

(** A run takes [t] by itself, or as the end of a whole call. *)
Inductive takes (S : system) : transition -> valuation -> state -> Z -> state -> Prop :=
| by_itself t e c cost c' :
    fires S t e c cost c' -> enters t = false -> resumes t = None -> takes S t e c cost c'
| after_call t0 e0 t e c a callee b result cost c' :
    fires S t0 e0 c a callee -> enters t0 = true -> yields S callee b result ->
    fires S t e c cost c' -> carried e (resumes t) = Some result -> takes S t e c (a + b + cost) c'
(** A run finishes at this cost, and its last transition returns this result. *)
with yields (S : system) : state -> Z -> N * list Z -> Prop :=
| yields_now t e c cost c' result :
    takes S t e c cost c' -> carried e (returns t) = Some result -> yields S c cost result
| yields_later t e c a c' b result :
    takes S t e c a c' -> yields S c' b result -> yields S c (a + b) result.

Inductive kind := Any | Exact.

(** A step of a run that may finish. A whole call counts as one, and is never exact. *)
Inductive step (k : kind) (S : system) (c : state) (cost : Z) (c' : state) : Prop :=
| taking t e : takes S t e c cost c' -> (k = Exact -> is_exact t = true) -> step k S c cost c'.

(** A step of a run that may be infinite. It may also enter a call that never returns. *)
Inductive advances (S : system) (c : state) (cost : Z) (c' : state) : Prop :=
| stepping : step Any S c cost c' -> advances S c cost c'
| entering t e : fires S t e c cost c' -> enters t = true -> advances S c cost c'.

Definition at_exit (c : state) : Prop := fst c = 1%N.

Definition initial (P : problem) (x : valuation) : state :=
  (0%N, fun v => if (v <? inputs P)%N then x v else 0%Z).

Definition admitted (P : problem) (x : valuation) : Prop :=
  exists region, In region (regions P) /\ holds x region.

(** On the input [x], the system has a finishing run of this cost. *)
Definition costs (k : kind) (P : problem) (S : system) (x : valuation) (cost : Z) : Prop :=
  finishes (step k S) at_exit (initial P x) cost.

(** On the input [x], an exact run reaches a state from which no run finishes and one is infinite. *)
Definition hangs (P : problem) (S : system) (x : valuation) : Prop :=
  exists paid c, path (step Exact S) (initial P x) paid c /\
    (forall cost, ~ finishes (step Any S) at_exit c cost) /\ diverges (advances S) c.

(** [m] is the cost of a finishing run, or that of a new run less that of an old one. *)
Definition measures (k : kind) (P : problem) (x : valuation) (m : Z) : Prop :=
  match systems P with
  | [only] => costs k P only x m
  | [old; new] => exists a b, costs k P old x a /\ costs k P new x b /\ m = (b - a)%Z
  | _ => False
  end.

(** * The shared model *)

Definition set (e : valuation) (v : N) (z : Z) : valuation :=
  fun w => if (w =? v)%N then z else e w.

(** A function for each symbol. *)
Definition interpretation := N -> list Z -> Z.

Definition applied (I : interpretation) (s : valuation) (a : application) : Z :=
  I (fst a) (map (zeval s) (snd a)).

Inductive executes (I : interpretation) : instruction -> valuation -> Z -> valuation -> Prop :=
| assigns s v p z : eval s p == inject_Z z -> executes I (Assign v p) s 0 (set s v z)
| chooses s v z : executes I (Choose v) s 0 (set s v z)
| applies s v a : executes I (Apply v a) s 0 (set s v (applied I s a))
| equates s a p : eval s p == inject_Z (applied I s a) -> executes I (Equate a p) s 0 s
| assumes s p : 0 <= eval s p -> executes I (Assume p) s 0 s
| pays_for s p z : eval s p == inject_Z z -> executes I (Pay p) s z s.

Inductive executes_all (I : interpretation) : list instruction -> valuation -> Z -> valuation -> Prop :=
| executes_none s : executes_all I [] s 0 s
| executes_first i rest s a s' b s'' :
    executes I i s a s' -> executes_all I rest s' b s'' -> executes_all I (i :: rest) s (a + b) s''.

(** What calls may do: a procedure's number and arguments, a cost, and a value for each result. *)
Definition oracle := N -> list Z -> Z -> valuation -> Prop.

Definition passed (c : call) (s : valuation) : list Z := map (zeval s) (arguments c).

Definition received (c : call) (s : valuation) (cost : Z) (r : valuation) : valuation :=
  fold_left (fun s d => set s (fst d) (r (snd d))) (results_to c) (set s (cost_to c) cost).

(** A call that names no procedure may do anything. *)
Inductive called (O : oracle) : option call -> valuation -> valuation -> Prop :=
| no_call s : called O None s s
| a_call c s cost r : (forall k, callee c = Some k -> O k (passed c s) cost r) ->
    called O (Some c) s (received c s cost r).

(** One block, and an exit whose guard then holds. *)
Inductive moves (I : interpretation) (O : oracle) (G : program) : state -> Z -> state -> Prop :=
| runs_block here b s s0 cost s' there conditions :
    here <> 1%N -> get (blocks G) here = Some b -> called O (calling b) s s0 ->
    executes_all I (code b) s0 cost s' -> In (there, conditions) (exits b) -> holds s' conditions ->
    moves I O G (here, s) cost (there, s').

Definition entry_state (p : procedure) (x : list Z) : state :=
  (0%N, fun v => if (v <? parameters p)%N then values x v else 0%Z).

Section Procedures.
  (** Each procedure has its own symbols, and so its own interpretation. *)
  Variables (Ps : list procedure) (Is : N -> interpretation).

  (** The finishing runs of procedures whose calls nest less than [depth] deep. The results are the
      variables after the parameters. *)
  Fixpoint returns_within (depth : nat) (r : version) : oracle := fun k x cost result =>
    match depth with
    | O => False
    | S depth => exists p s, get Ps k = Some p /\
        path (moves (Is k) (returns_within depth r) (program_for (bodies p) r)) (entry_state p x) cost (1%N, s) /\
        forall j, result j = s (parameters p + j)%N
    end.

  Definition outcomes (r : version) : oracle :=
    fun k x cost result => exists depth, returns_within depth r k x cost result.

  (** No run of the new version is infinite, in [G] or in a call. *)
  Inductive halts : interpretation -> program -> state -> Prop :=
  | halts_when I G c :
      (forall cost c', moves I (outcomes New) G c cost c' -> halts I G c') ->
      (forall b a, fst c <> 1%N -> get (blocks G) (fst c) = Some b -> calling b = Some a ->
         exists k p, callee a = Some k /\ get Ps k = Some p /\
           halts (Is k) (new_program (bodies p)) (entry_state p (passed a (snd c)))) ->
      halts I G c.
End Procedures.

(** If there is a shared model, it too has the measure [m], under one interpretation for both runs. *)
Definition shares (P : problem) (x : valuation) (m : Z) : Prop :=
  forall M Ps, shared P = Some (M, Ps) -> exists I Is a b,
    finishes (moves I (outcomes Ps Is Old) (old_program M)) at_exit (initial P x) a /\
    finishes (moves I (outcomes Ps Is New) (new_program M)) at_exit (initial P x) b /\ m = (b - a)%Z.

(** * Claims *)

Inductive side := Upper | Lower.

Definition bounds (s : side) (bound : Q) (m : Z) : Prop :=
  match s with Upper => inject_Z m <= bound | Lower => bound <= inject_Z m end.

Definition if_claimed {A} (part : option A) (statement : A -> Prop) : Prop :=
  forall a, part = Some a -> statement a.

Section Claims.
  Variable P : problem.

  (** A bound may name the claim's terms. *)
  Definition bound_at (terms : list term) (x : valuation) : poly -> Q := eval (with_terms (inputs P) terms x).

  Definition always_bounds (s : side) (conditions : list poly) (bound : valuation -> Q) : Prop :=
    forall x m, admitted P x -> holds x conditions -> measures Any P x m -> shares P x m ->
      bounds s (bound x) m.

  Definition piecewise_bounds (terms : list term) (s : side) (cases : list case) : Prop :=
    (forall x, admitted P x -> exists c, In c cases /\ holds x (when c)) /\
    (forall c, In c cases -> always_bounds s (when c) (fun x => bound_at terms x (value c))).

  Definition precise (C : claim) (p : Q) : Prop :=
    exists uppers lowers, upper C = Some uppers /\ lower C = Some lowers /\
    forall u l x, In u uppers -> In l lowers ->
      admitted P x -> holds x (when u) -> holds x (when l) ->
      bound_at (claim_terms C) x (value u) - bound_at (claim_terms C) x (value l) <= p.

  (** The numbers are the integers of the input [x], which is admitted. *)
  Definition is_input (numbers : list Q) (x : valuation) : Prop :=
    exists l, numbers = map inject_Z l /\ x = values l /\ admitted P x.

  Definition input_of (w : witness) : valuation -> Prop := is_input (input w).

  Definition run_of (w : witness) (x : valuation) (S : system) (s : side) (stated : Q) : Prop :=
    exists cost, costs Exact P S x cost /\
      if replayed w then inject_Z cost == stated else bounds s stated cost.

  Definition witnesses (w : witness) : Prop :=
    exists x, input_of w x /\
    match systems P, stated_costs w with
    | [only], [c] => run_of w x only Lower c
    | [old; new], [a; b] => run_of w x old Upper a /\ run_of w x new Lower b
    | _, _ => False
    end.

  (** Exact runs on the witness's input have a measure with this property. *)
  Definition reaches (C : claim) (property : valuation -> Z -> Prop) : Prop :=
    exists w x m, witnessed C = Some w /\ input_of w x /\ measures Exact P x m /\ property x m.

  (** The input is admitted, and both versions of the concrete model finish on the data as stated. *)
  Definition exemplifies (e : example) (x : valuation) : Prop :=
    is_input (example_input e) x /\
    exists M, concrete P = Some M /\ Concrete.costs_as_stated M Old e /\ Concrete.costs_as_stated M New e.

  Definition increase (e : example) : Q := snd (example_costs e) - fst (example_costs e).

  (** The costs of some example differ by an amount with this property. *)
  Definition shows (C : claim) (property : valuation -> Q -> Prop) : Prop :=
    exists e x, In e (examples C) /\ exemplifies e x /\ property x (increase e).

  Definition runs_endlessly (e : endless_claim) : Prop :=
    exists x, is_input (endless_input e) x /\
    match systems P with
    | [only] => hangs P only x
    | [old; new] => (exists cost, costs Exact P old x cost) /\ hangs P new x
    | _ => False
    end.

  Definition ends_where_old_does : Prop :=
    exists M Ps, shared P = Some (M, Ps) /\ forall I Is x cost, admitted P x ->
      finishes (moves I (outcomes Ps Is Old) (old_program M)) at_exit (initial P x) cost ->
      halts Ps Is I (new_program M) (initial P x).

  Record true_claim (C : claim) : Prop := {
    threshold_holds : if_claimed (threshold C) (fun t => always_bounds Upper [] (fun _ => t));
    limit_holds : if_claimed (limit C) (fun p => always_bounds Upper [] (fun x => bound_at (claim_terms C) x p));
    upper_holds : if_claimed (upper C) (piecewise_bounds (claim_terms C) Upper);
    lower_holds : if_claimed (lower C) (piecewise_bounds (claim_terms C) Lower);
    precision_holds : if_claimed (precision C) (precise C);
    witness_holds : if_claimed (witnessed C) witnesses;
    tight_holds : tight C = true ->
      exists t, threshold C = Some t /\
        (reaches C (fun x m => t <= inject_Z m /\ (shares P x m -> inject_Z m == t)) \/
         shows C (fun _ m => m == t));
    refuted_holds : if_claimed (refuted C) (fun p =>
      reaches C (fun x m => bound_at (claim_terms C) x p < inject_Z m) \/
      shows C (fun x m => bound_at (claim_terms C) x p < m));
    termination_holds : forall i S x,
      get (terminating C) i = Some true -> get (systems P) i = Some S ->
      admitted P x -> terminates (advances S) (initial P x);
    endless_holds : if_claimed (endless C) runs_endlessly;
    relative_termination_holds : relative_termination C = true -> ends_where_old_does;
    examples_hold : forall e, In e (examples C) -> exists x, exemplifies e x }.
End Claims.
