(** The data of a certificate, field for field as spec/certificate.md defines it. Names, source
    lines and the setting play no part in a claim, and are left out. *)

From Coq Require Import QArith List.

(** A sum of terms: a coefficient, and variables as often as their exponents. *)
Definition poly := list (Q * list N).

(** [Ratio] is the function [quotient]. *)
Inductive function := Log2 | Sqrt | Power | Ratio | Harmonic.

Definition term : Type := function * list poly.

(** * The problem *)

Record transition := Transition {
  source : N; target : N;
  guard : list poly; updates : list (N * poly); pays : poly; is_exact : bool;
  enters : bool; resumes : option (N * list poly); returns : option (N * list poly) }.

Record system := System {
  variables : N; choices : N; locations : N; transitions : list transition }.

(** A symbol, and its arguments. *)
Definition application : Type := N * list poly.

Inductive instruction :=
| Assign (v : N) (p : poly) | Choose (v : N) | Apply (v : N) (a : application)
| Equate (a : application) (p : poly) | Assume (p : poly) | Pay (p : poly).

(** Each result is a variable of the caller, with the number of the result that it gets. *)
Record call := Call { callee : option N; arguments : list poly; cost_to : N; results_to : list (N * N) }.

Record block := Block { calling : option call; code : list instruction; exits : list (N * list poly) }.

Record program := Program { width : N; blocks : list block }.

Inductive version := Old | New.

Record shared_model := Shared { old_program : program; new_program : program }.

Definition program_for (M : shared_model) (r : version) : program :=
  match r with Old => old_program M | New => new_program M end.

Record procedure := Procedure { parameters : N; results : N; bodies : shared_model }.

Inductive scalar := Pointer | Signed (bytes : N) | Unsigned (bytes : N).

Inductive operator := Quot | Shift | Product | And.

Inductive operation :=
| Sets (v : N) (p : poly) | Computes (v : N) (o : operator) (a b : poly) | Forgets (v : N)
| Needs (p : poly) | Spends (p : poly) | Branches (p : poly) (below zero above : N)
| Invokes (v : N) (f : poly) (arguments : list poly)
| Loads (v : N) (s : scalar) (address : poly) | Stores (s : scalar) (address value : poly)
| Copies (to from count : poly) | Fills (address count : poly) (value : option poly)
| Stays (address distance : poly) | Measures (v : N) (address : poly)
| Allocates (v : N) (size : poly) (on_heap : bool) | Releases (address : poly) (on_heap : bool) | Quits.

Record static := Static { static_size : N; is_constant : bool; static_cells : list (N * scalar * option Q) }.

Record machine_code := Code { statics : list static; functions : list (list operation) }.

(** A member has an offset and a type in the old version and in the new, where they have it. *)
Record shape := Shape { sizes : N * N; members : list (option (N * scalar) * option (N * scalar)) }.

Record concrete_model := ConcreteModel {
  roots : list shape; shapes : list shape; old_code : machine_code; new_code : machine_code }.

Record problem := Problem {
  inputs : N; regions : list (list poly); systems : list system;
  shared : option (shared_model * list procedure); concrete : option concrete_model }.

(** * The claim *)

Record case := Case { when : list poly; value : poly }.

Record witness := Witness { input : list Q; stated_costs : list Q; replayed : bool }.

Record endless_claim := Endless { endless_input : list Q }.

(** A [Fill] of the certificate. *)
Record row := Row {
  in_object : N; in_member : N; first_element : N; elements : N; first_value : Q; value_step : Q; at_element : N }.

Record example := ExampleData {
  example_input : list Q; example_costs : Q * Q; data_objects : list (N * N); data_rows : list row }.

Record claim := Claim {
  threshold : option Q; limit : option poly;
  upper : option (list case); lower : option (list case); precision : option Q;
  witnessed : option witness; tight : bool; refuted : option poly;
  terminating : list bool; endless : option endless_claim; relative_termination : bool;
  examples : list example; claim_terms : list term }.

(** * The proof *)

Record combination := Comb { products : list (Q * list N); equalities : list (N * N * poly) }.

Inductive law :=
| Log2Natural | Log2Small | Log2Above | Log2Below
| PowerNatural | PowerLarge | PowerAbove | PowerBelow
| SqrtNatural | SqrtAbove | SqrtBelow | SqrtMonotone
| QuotientAbove | QuotientBelow | QuotientApart
| HarmonicNatural | HarmonicMonotone | HarmonicStep | HarmonicSmall.

(** [Names] is the node [term]. *)
Inductive node (leaf : Type) :=
| Split (form : poly)
| Quotient (dividend : poly) (divisor : Q)
| Names (t : term)
| Law (l : law) (values : list poly) (premises : list combination)
| Empty (contradiction : combination)
| Leaf (goal : leaf).
Arguments Split {leaf}. Arguments Quotient {leaf}. Arguments Names {leaf}. Arguments Law {leaf}.
Arguments Empty {leaf}. Arguments Leaf {leaf}.

Definition tree leaf := list (node leaf).
Definition cover leaf := list (tree leaf).

Record arrival := Arrival { entered : N; ghost_values : list poly; inside_by : list combination }.

Record descent := Descent { kept : list combination; falls : combination; bounded : combination }.

Record step_leaf := Step {
  to : option arrival;
  potential_by : option combination; anti_potential_by : option combination;
  rank_by : option descent; ensures_by : list combination }.

Record take_leaf := Enabled { taken : N; chosen : list poly; guard_by : list combination }.

Record piece := Piece {
  location : N; invariant : list poly; dead : bool;
  potential : option poly; anti_potential : option poly; rank : option (list poly);
  steps : list (tree step_leaf); progress : option (tree take_leaf);
  piece_terms : list (term * poly); reserve : poly; anti_reserve : poly }.

Record annotation := Annotation { about : N; ghosts : N; pieces : list piece; ensures : list (list poly) }.

Record entry := Entry { of_annotation : N; at_piece : arrival }.

Record inequality := Inequality { entries : list entry; slack : Q; inequality_by : combination }.

Record in_case := InCase { case_number : N; when_by : list combination }.

Record piecewise := Piecewise { covered_by : cover in_case; cases_by : list (cover inequality) }.

Inductive move :=
| Take (transition : N) (choices : list poly)
| Repeat (count : poly) (state : list (N * poly)) (cost : poly) (body : list move).

Inductive run :=
| Replay (moves : list move)
| ByPotential (annotation piece : N) (ghosts : list Q).

Record endless_run := EndlessRun {
  old_run : option run; way : list move;
  dead_annotation : N; dead_piece : N; dead_ghosts : list Q }.

Record joint_leaf := JointLeaf {
  joins : option arrival; balance_by : option combination; descent_by : option descent }.

Inductive joint_node :=
| Steps (r : version)
| Calls
| Abandons
| Follows (t : take_leaf)
| Equal (v : N) (p : poly) (above below : combination)
| Splits (form : poly)
| Refutes (contradiction : combination)
| Arrives (l : joint_leaf).

Record joint_piece := JointPiece {
  old_at : N; new_at : N; difference_at : N; joint_ghosts : N; joint_dead : bool;
  definitions : list (N * poly); known : list (application * poly); joint_invariant : list poly;
  joint_rank : list poly; joint_tree : list joint_node }.

Record joint_proof := Joint {
  difference : system; starts : list (list joint_node); joint_pieces : list joint_piece;
  difference_annotations : list annotation;
  joint_threshold : option (cover inequality); joint_limit : option (cover inequality);
  joint_upper : option piecewise }.

Record summary := Summary {
  apart : list N; same_results : list N;
  summary_upper : option (list case); ends : bool; summary_by : joint_proof }.

Record evidence := Evidence {
  annotations : list annotation;
  threshold_by : option (cover inequality); limit_by : option (cover inequality);
  upper_by : option piecewise; lower_by : option piecewise;
  precision_by : list (cover inequality);
  runs_by : list run;
  terminating_by : list (option (cover entry));
  endless_by : option endless_run;
  joint : option joint_proof; summaries : list summary }.

Record certificate := Certificate {
  format : N; the_claim : claim; the_problem : problem; the_proof : evidence }.
