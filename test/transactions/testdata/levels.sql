-- Choosing a level, and READ COMMITTED.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)

== read committed
a: set session transaction isolation level read committed
a: select @@transaction_isolation
a: begin
a: select sum(v) from t
a: update t set v = 0 where id = 8
b: begin
b: update t set v = v + 1 where id in (1, 2, 3)
a: select sum(v) from t
b: commit
a: select sum(v) from t
b: insert into t values (9, 4, 90)
a: select * from t order by id
a: select id from t order by v limit 2
a: commit
a: start transaction with consistent snapshot
b: delete from t where id < 5
a: select count(*) from t

== set transaction is for the next transaction alone
a: set transaction isolation level read committed
a: begin
a: select sum(v) from t
b: update t set v = 1
a: select sum(v) from t
a: commit
a: select @@transaction_isolation
a: begin
a: select sum(v) from t
b: update t set v = 2
a: select sum(v) from t

== a statement under autocommit uses up set transaction
a: set transaction isolation level read committed
a: select sum(v) from t
a: begin
a: select sum(v) from t
b: update t set v = 1
a: select sum(v) from t

== a statement without a table does not
a: set transaction isolation level read committed
a: select 1
a: begin
a: select sum(v) from t
b: update t set v = 1
a: select sum(v) from t

== the level of an open transaction stays
a: begin
a: set transaction isolation level read committed
a: set session transaction isolation level read committed
a: select sum(v) from t
b: update t set v = 1
a: select sum(v) from t
a: begin
a: select sum(v) from t
b: update t set v = 2
a: select sum(v) from t

== the variable
a: set transaction_isolation = 'READ-COMMITTED'
a: begin
a: select sum(v) from t
b: update t set v = 1
a: select sum(v) from t
a: commit
-- With @@ and no scope, it is for the next transaction.
a: set @@transaction_isolation = 'REPEATABLE-READ'
a: begin
a: select sum(v) from t
b: update t set v = 2
a: select sum(v) from t
a: begin
a: select sum(v) from t
b: update t set v = 3
a: select sum(v) from t
a: commit
a: set transaction_isolation = 'SNAPSHOT'
a: set transaction_isolation = default
a: select @@transaction_isolation

== insert select at read committed takes no locks
create table u (id int primary key, v int)
b: begin
b: update t set v = 0 where id = 1
a: set session transaction isolation level read committed
a: begin
a: insert into u select id, v from t
b: update t set v = 0 where id = 2
b: commit
a: select * from u order by id
