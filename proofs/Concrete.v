(** The concrete model, as in spec/semantics.md. It is deterministic, so its meaning is a function
    from a state to the next, which the checker only has to repeat. *)

From Coq Require Import QArith FMapPositive List Bool.
From Diffcost Require Import Syntax.
Import ListNotations.
Local Open Scope Z_scope.

Local Notation "x <- a ;; b" := (match a with Some x => b | None => None end)
  (at level 61, a at next level, right associativity).
Local Notation "'provided' c ;; b" := (if c then b else None) (at level 61, c at next level, right associativity).

Fixpoint each {A B} (f : A -> option B) (l : list A) : option (list B) :=
  match l with [] => Some [] | a :: l => b <- f a ;; r <- each f l ;; Some (b :: r) end.

Definition in_turn {A S} (f : S -> A -> option S) (l : list A) (s : S) : option S :=
  fold_left (fun s a => s <- s ;; f s a) l (Some s).

(** The numbers from 0 to below [n]. *)
Definition upto (n : Z) : list Z := snd (Z.iter n (fun '(k, l) => (k - 1, k - 1 :: l)) (n, [])).

Definition between (a b c : Z) : bool := (a <=? b) && (b <=? c).

(** * Tables by natural numbers *)

Definition table := PositiveMap.t.

Definition at_key {A} (t : table A) (k : Z) : option A :=
  provided (0 <=? k) ;; PositiveMap.find (Z.to_pos (k + 1)) t.

Definition put {A} (t : table A) (k : Z) (a : option A) : table A :=
  match a with Some a => PositiveMap.add (Z.to_pos (k + 1)) a t | None => PositiveMap.remove (Z.to_pos (k + 1)) t end.

(** The items of [l], under the keys from [k] on. *)
Fixpoint put_all {A} (t : table A) (k : Z) (l : list A) : table A :=
  match l with [] => t | a :: l => put_all (put t k (Some a)) (k + 1) l end.

Definition table_of {A} (k : Z) : list A -> table A := put_all (PositiveMap.empty A) k.

(** * Memory *)

Inductive storage := Constant | Lasting | Local | Heap.

(** A cell holds a byte, a part of an address, or [unset]. One that is not in the table holds [blank]. *)
Record object := Object { kept_in : storage; extent : Z; blank : Z; contents : table Z }.

Definition unset := -1.

(** The statics have the odd numbers. The others have the even numbers from 2, and [made] is the last. *)
Record memory := Memory { live : table object; made : Z }.

(** An object's number, and an offset. *)
Definition place : Type := Z * Z.

Definition place_of (address : Z) : place := (address / 2 ^ 32, address mod 2 ^ 32).

Definition address_of (p : place) : Z := fst p * 2 ^ 32 + snd p.

Definition with_object (m : memory) (n : Z) (o : option object) := Memory (put (live m) n o) (made m).

Definition create (m : memory) (k : storage) (size cell : Z) : option memory :=
  provided between 0 size (2 ^ 32 - 1) ;;
  Some (Memory (put (live m) (made m + 2) (Some (Object k size cell (PositiveMap.empty Z)))) (made m + 2)).

Definition measure (m : memory) (p : place) : option Z :=
  o <- at_key (live m) (fst p) ;; provided between 0 (snd p) (extent o) ;; Some (extent o - snd p).

Definition holding (m : memory) (p : place) (count : Z) : option object :=
  room <- measure m p ;; provided between 0 count room ;; at_key (live m) (fst p).

Definition read (m : memory) (p : place) (count : Z) : option (list Z) :=
  o <- holding m p count ;;
  Some (map (fun i => match at_key (contents o) (snd p + i) with Some c => c | None => blank o end) (upto count)).

Definition write (m : memory) (p : place) (count : Z) (cells : unit -> list Z) : option memory :=
  o <- holding m p count ;;
  match kept_in o with
  | Constant => None
  | k => Some (with_object m (fst p) (Some (Object k (extent o) (blank o) (put_all (contents o) (snd p) (cells tt)))))
  end.

Definition bytes (s : scalar) : Z := match s with Pointer => 8 | Signed n | Unsigned n => Z.of_N n end.

Definition aligned (s : scalar) (p : place) : bool := between 1 (bytes s) 8 && (snd p mod bytes s =? 0).

Definition least (s : scalar) : Z := match s with Signed _ => - 256 ^ bytes s / 2 | _ => 0 end.

Definition encode (s : scalar) (z : Z) : list Z :=
  map (fun i => match s, z with Pointer, Zpos _ => 256 + 8 * z + i | _, _ => z / 256 ^ i mod 256 end) (upto (bytes s)).

Definition load (m : memory) (s : scalar) (p : place) : option Z :=
  provided aligned s p ;; cells <- read m p (bytes s) ;;
  match s with
  | Pointer => let a := Z.max 0 ((hd 0 cells - 256) / 8) in
      provided list_eq_dec Z.eq_dec cells (encode s a) ;; Some a
  | _ => provided forallb (fun c => between 0 c 255) cells ;;
      Some ((fold_right (fun c rest => c + 256 * rest) 0 cells - least s) mod 256 ^ bytes s + least s)
  end.

Definition fill (m : memory) (p : place) (count cell : Z) : option memory :=
  write m p count (fun _ => map (fun _ => cell) (upto count)).

Definition store (m : memory) (s : scalar) (p : place) (z : option Z) : option memory :=
  provided aligned s p ;;
  match z with
  | None => fill m p (bytes s) unset
  | Some z => provided between 0 (z - least s) (256 ^ bytes s - 1) ;; write m p (bytes s) (fun _ => encode s z)
  end.

Definition release (m : memory) (p : place) (on_heap : bool) : option memory :=
  o <- at_key (live m) (fst p) ;; provided (snd p =? 0) ;;
  match kept_in o, on_heap with Heap, true | Local, false => Some (with_object m (fst p) None) | _, _ => None end.

(** * Steps *)

Definition integer (q : Q) : option Z := provided (Qnum q mod Zpos (Qden q) =? 0) ;; Some (Qnum q / Zpos (Qden q)).

(** A polynomial has a value if its coefficients are integers, and its variables are set. *)
Definition evaluate (variables : table Z) : poly -> option Z :=
  fun p => in_turn (fun sum term =>
    c <- integer (fst term) ;;
    product <- in_turn (fun product v => z <- at_key variables (Z.of_N v) ;; Some (product * z)) (snd term) c ;;
    Some (sum + product)) p 0.

Definition compute (o : operator) (a b : Z) : option Z :=
  match o with
  | Quot => provided negb (b =? 0) ;; Some (Z.quot a b)
  | Shift => provided between (-64) b 64 ;; Some (Z.shiftl a b)
  | Product => Some (a * b mod 2 ^ 64)
  | And => Some (Z.land a b)
  end.

(** [wanted] is the caller's variable for the result. *)
Record activation := Activation { body : table operation; next : Z; locals : table Z; wanted : N }.

Record computer := Computer { active : activation; callers : list activation; held : memory; spent : Z }.

Definition enter (functions : table (table operation)) (f : Z) (arguments : list Z) (v : N) : option activation :=
  code <- at_key functions f ;; Some (Activation code 0 (table_of 1 arguments) v).

Definition going (a : activation) (there : Z) := Activation (body a) there (locals a) (wanted a).

Definition setting (a : activation) (v : N) (z : option Z) :=
  Activation (body a) (next a) (put (locals a) (Z.of_N v) z) (wanted a).

Definition perform (functions : table (table operation)) (o : operation) (c : computer) : option computer :=
  let a := going (active c) (next (active c) + 1) in
  let m := held c in
  let value := evaluate (locals a) in
  let place p := option_map place_of (value p) in
  let become a m := Some (Computer a (callers c) m (spent c)) in
  let gives v z := z <- z ;; become (setting a v (Some z)) m in
  let leaves m := m <- m ;; become a m in
  match o with
  | Sets v p => gives v (value p)
  | Computes v o p q => x <- value p ;; y <- value q ;; gives v (compute o x y)
  | Forgets v => become (setting a v None) m
  | Needs p => z <- value p ;; provided (0 <=? z) ;; become a m
  | Spends p => z <- value p ;; Some (Computer a (callers c) m (spent c + z))
  | Branches p below zero above =>
      z <- value p ;; become (going a (Z.of_N match z with Zneg _ => below | Z0 => zero | Zpos _ => above end)) m
  | Invokes v f l => f <- value f ;; l <- each value l ;; callee <- enter functions f l v ;;
      Some (Computer callee (a :: callers c) m (spent c))
  | Loads v s p => p <- place p ;; gives v (load m s p)
  | Stores s p z => p <- place p ;; z <- value z ;; leaves (store m s p (Some z))
  | Copies p q n => p <- place p ;; q <- place q ;; n <- value n ;; cells <- read m q n ;;
      leaves (write m p n (fun _ => cells))
  | Fills p n None => p <- place p ;; n <- value n ;; leaves (fill m p n unset)
  | Fills p n (Some z) => p <- place p ;; n <- value n ;; z <- value z ;; leaves (fill m p n (z mod 256))
  | Stays p z => p <- place p ;; z <- value z ;; room <- measure m p ;; provided between (- snd p) z room ;; become a m
  | Measures v p => p <- place p ;; gives v (measure m p)
  | Allocates v n on_heap => n <- value n ;; m <- create m (if on_heap then Heap else Local) n unset ;;
      become (setting a v (Some (address_of (made m, 0)))) m
  | Releases p on_heap => p <- place p ;; leaves (release m p on_heap)
  | Quits => Some (Computer (going a (-1)) [] m (spent c))
  end.

Inductive outcome := Running (c : computer) | Finished (cost : Z) | Stuck.

(** A function that has gone past its last operation returns variable 0. *)
Definition advance (functions : table (table operation)) (c : computer) : outcome :=
  let a := active c in
  match at_key (body a) (next a), callers c with
  | Some o, _ => match perform functions o c with Some c => Running c | None => Stuck end
  | None, caller :: rest => Running (Computer (setting caller (wanted a) (at_key (locals a) 0)) rest (held c) (spent c))
  | None, [] => Finished (spent c)
  end.

Inductive leads (functions : table (table operation)) : outcome -> outcome -> Prop :=
| leads_here o : leads functions o o
| leads_on c o : leads functions (advance functions c) o -> leads functions (Running c) o.

(** * The start *)

Section Start.
  Variables (M : concrete_model) (r : version) (e : example).

  Definition own {A} (pair : A * A) : A := match r with Old => fst pair | New => snd pair end.

  Definition own_code : machine_code := own (old_code M, new_code M).

  Definition add_static (m : memory) (s : static) : option memory :=
    m <- create m Lasting (Z.of_N (static_size s)) 0 ;;
    m <- in_turn (fun m' '(offset, scalar, first) =>
      let p := (made m, Z.of_N offset) in
      match first with None => store m' scalar p None | Some q => z <- integer q ;; store m' scalar p (Some z) end)
      (static_cells s) m ;;
    o <- at_key (live m) (made m) ;;
    Some (if is_constant s then with_object m (made m) (Some (Object Constant (extent o) 0 (contents o))) else m).

  Definition span (s : shape) (elements : Z) : Z := Z.of_N (own (sizes s)) * elements.

  Definition number (index : Z) : Z := 2 * index + 2.

  Definition pointer (objects : table shape) (m : memory) (target : Z) (element : N) : option Z :=
    s <- at_key objects target ;; provided (Z.of_nat (length (roots M)) <=? target) ;;
    let p := (number target, span s (Z.of_N element)) in _ <- measure m p ;; Some (address_of p).

  Definition add_row (objects : table shape) (m : memory) (f : row) : option memory :=
    s <- at_key objects (Z.of_N (in_object f)) ;; member <- at_key (table_of 0 (members s)) (Z.of_N (in_member f)) ;;
    first <- integer (first_value f) ;; step <- integer (value_step f) ;;
    match own member with
    | None => Some m
    | Some (offset, scalar) => in_turn (fun m i =>
        let z := first + step * i in
        z <- match scalar with Pointer => pointer objects m z (at_element f) | _ => Some z end ;;
        store m scalar (number (Z.of_N (in_object f)), span s (Z.of_N (first_element f) + i) + Z.of_N offset) (Some z))
        (upto (Z.of_N (elements f))) m
    end.

  Definition first_memory : option memory :=
    m <- in_turn add_static (statics own_code) (Memory (PositiveMap.empty object) (-1)) ;;
    m <- in_turn (fun m s => create m Lasting (span s 1) 0) (roots M) (Memory (live m) 0) ;;
    let all := table_of 0 (shapes M) in
    others <- each (fun '(s, length) => s <- at_key all (Z.of_N s) ;; Some (s, Z.of_N length)) (data_objects e) ;;
    m <- in_turn (fun m '(s, length) => create m Heap (span s length) 0) others m ;;
    in_turn (add_row (table_of 0 (roots M ++ map fst others))) (data_rows e) m.

  Definition own_functions : table (table operation) := table_of 0 (map (table_of 0) (functions own_code)).

  (** A run is a call of function 0 with the inputs as its arguments. *)
  Definition beginning : outcome :=
    match m <- first_memory ;; x <- each integer (example_input e) ;; a <- enter own_functions 0 x 0 ;;
      Some (Computer a [] m 0) with
    | Some c => Running c
    | None => Stuck
    end.

  (** On the example's input and data, this version finishes at the stated cost. *)
  Definition costs_as_stated : Prop :=
    exists cost, leads own_functions beginning (Finished cost) /\ (inject_Z cost == own (example_costs e))%Q.
End Start.
