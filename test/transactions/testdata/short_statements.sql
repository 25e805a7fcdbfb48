-- Reads and writes by key, and statements that fail in the middle of a transaction. Such a statement undoes itself and nothing else,
-- although a node may have no savepoint before it.
-- The keys of t lie on the nodes in their order, so the first node has 1 to 9.
create table t (id int primary key, v tinyint not null, w int, unique key (id, w)) partition by range (id) (partition a values less than (10), partition b values less than (20), partition c values less than maxvalue)
insert into t values (1, 1, 1), (2, 2, 2), (3, 127, 3), (11, 1, 1), (12, 2, 2), (21, 1, 1), (22, 127, 2)

== a duplicate in the last row
a: begin
a: update t set v = v + 1 where id = 1
a: insert into t values (4, 0, 0), (5, 0, 0), (2, 0, 0)
a: select * from t order by id
a: insert into t values (4, 0, 0), (5, 0, 0), (6, 0, 0)
a: insert into t values (7, 0, 0), (8, 0, 0), (6, 0, 0)
a: insert into t values (1, 0, 0)
a: delete from t where id = 2
a: insert into t values (2, 0, 0), (7, 0, 0), (7, 0, 0)
a: commit
b: select * from t order by id

== a duplicate on another node
a: begin
a: update t set v = v + 1 where id = 1
a: insert into t values (4, 0, 0), (13, 0, 0), (21, 0, 0)
a: select * from t order by id
a: update t set v = v + 1 where id = 21
a: update t set v = v + 1 where id = 11
a: insert into t values (4, 0, 0), (13, 0, 0), (21, 0, 0)
a: insert into t values (1, 0, 0), (13, 0, 0), (23, 0, 0)
a: insert into t values (4, 0, 0), (11, 0, 0), (23, 0, 0)
a: update t set id = 21 where id = 2
a: update t set id = 1 where id = 22
a: update t set id = 3 where id = 2
a: commit
b: select * from t order by id

== the first statement fails
a: begin
a: insert into t values (4, 0, 0), (2, 0, 0)
a: insert into t values (5, 0, 0), (6, 0, 0)
a: commit
b: select * from t order by id

== a later row overflows
a: begin
a: update t set v = v + 1 where id = 2
a: update t set v = v + 1 where id = 3
a: update t set v = v + 1 where id < 10
a: update t set v = v + 1 where id > 3
a: insert into t values (1, 0, 0), (3, 0, 0) on duplicate key update v = v + 1
a: replace into t values (1, 9, 9), (2, 128, 9)
a: commit
b: select * from t order by id

== a wait of a write by key times out
a: begin
a: update t set v = 5 where id = 2
b: set innodb_lock_wait_timeout = 1
b: begin
b: update t set v = v + 1 where id = 1
b: insert into t values (4, 0, 0)
b: update t set v = v + 1 where id = 2 => waits
b: resumes
b: select * from t order by id
a: commit
b: update t set v = v + 1 where id = 2
b: commit
c: select * from t order by id

== a wait times out after rows were written
a: begin
a: insert into t values (5, 0, 0)
b: set innodb_lock_wait_timeout = 1
b: begin
b: delete from t where id = 1
b: insert into t values (4, 1, 1), (5, 1, 1) => waits
b: resumes
a: rollback
b: commit
c: select * from t order by id

== savepoints around writes by key
a: begin
a: update t set v = 10 where id = 1
a: savepoint x
a: update t set v = 11 where id = 1
a: update t set v = 11 where id = 9
a: savepoint y
a: insert into t values (4, 0, 0), (2, 0, 0)
a: delete from t where id = 2
a: update t set v = 12 where id = 21
a: rollback to y
a: select * from t order by id
a: delete from t where id = 3
a: rollback to y
a: select v from t where id = 3
a: insert into t values (4, 0, 0)
a: rollback to x
a: select v from t where id = 1
a: select v from t where id = 4
a: update t set v = v + 1 where id = 1
a: commit
b: select * from t order by id

== a savepoint before a read and a miss
a: begin
a: insert into t values (4, 0, 0)
a: savepoint x
a: select v from t where id = 1 for update
a: delete from t where id = 9
a: update t set v = 1 where id = 1
a: update t set v = 7 where id = 2
a: release savepoint x
a: savepoint x
a: update t set v = 8 where id = 2
a: rollback to x
a: commit
b: select * from t order by id

== a read by key sees its own moment and its own writes
a: select v from t where id = 1
a: begin
a: select v from t where id = 1
b: update t set v = v + 1 where id = 2
b: delete from t where id = 21
b: insert into t values (4, 0, 0)
a: select v from t where id = 2
a: select v from t where id = 21
a: select v from t where id = 4
a: update t set v = v + 1 where id = 2
a: update t set v = v + 1 where id = 21
a: update t set v = v + 1 where id = 4
a: select v from t where id = 2
a: select v from t where id = 21
a: select v from t where id = 4
b: select v from t where id = 2
a: commit
a: select v from t where id = 21

== a read by key with a plan from another level still locks when serializable
a: select v from t where id = 2
a: set transaction isolation level serializable
a: begin
a: select v from t where id = 1
b: update t set v = 9 where id = 1 => waits
a: commit
b: resumes
a: set session transaction isolation level serializable
a: set autocommit = 0
a: select v from t where id = 2
b: update t set v = 9 where id = 2 => waits
a: commit
b: resumes

== a read by key opens the transaction when autocommit is off
a: select v from t where id = 1
a: set autocommit = 0
a: select v from t where id = 1
b: update t set v = 9 where id = 1
b: update t set v = 9 where id = 21
a: select v from t where id = 1
a: select v from t where id = 21
