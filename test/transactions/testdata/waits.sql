-- Exclusive locks, and who waits for them.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)

== a write waits for a write, and then sees it
a: begin
a: update t set v = v + 1 where id = 1
b: update t set v = v * 2 where id = 1 => waits
c: select v from t where id = 1
a: commit
b: resumes
c: select v from t where id = 1

== a locking read waits for a write that is rolled back
a: begin
a: delete from t where id = 1
b: select v from t where id = 1 for update => waits
a: rollback
b: resumes

== a waiter checks its condition again
a: begin
a: select v from t where id = 1 for update
b: delete from t where id = 1 and v = 10 => waits
a: update t set v = 11 where id = 1
a: commit
b: resumes

== a waiter on a row that is deleted
a: begin
a: delete from t where id = 1
b: update t set v = 0 where id = 1 => waits
a: commit
b: resumes

== a waiter on a row that is replaced
a: begin
a: delete from t where id = 1
a: insert into t values (1, 1, 11)
b: update t set v = v + 1 where id = 1 => waits
a: commit
b: resumes
b: select v from t where id = 1

== an insert waits for an insert of its key
a: begin
a: insert into t values (9, 4, 90)
b: insert into t values (9, 4, 91) => waits
a: commit
b: resumes
a: begin
a: insert into t values (10, 4, 100)
b: insert into t values (10, 4, 101) => waits
a: rollback
b: resumes
b: select * from t where id > 8 order by id

== transactions on different rows do not wait
a: begin
b: begin
a: update t set v = 0 where id = 1
a: update t set v = 0 where id = 3
a: update t set v = 0 where id = 5
b: update t set v = 1 where id = 2
b: update t set v = 1 where id = 4
b: update t set v = 1 where id = 6
c: insert into t values (9, 4, 90)
a: update t set v = 0 where id = 7
b: commit
a: commit
c: select * from t order by id

== a waiter holds up no snapshot
a: begin
a: update t set v = 0 where id = 8
b: update t set v = v + 1 => waits
c: select sum(v) from t
a: commit
b: resumes
c: select sum(v) from t

-- The transaction that closes the cycle is also the younger and has written less, so any rule makes it the victim.
== a deadlock
a: begin
a: update t set v = 0 where id in (1, 3, 5, 7)
b: begin
b: update t set v = 1 where id = 2
a: update t set v = 0 where id = 2 => waits
b: update t set v = 1 where id = 1
a: resumes
b: select v from t where id = 2
a: commit
b: select * from t order by id
