-- Shared locks, NOWAIT, SKIP LOCKED, OF and timeouts.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)
create table g (grp int primary key, name varchar(10))
insert into g values (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four')

== shared locks
a: begin
a: select v from t where id = 1 for share
b: begin
b: select v from t where id = 1 lock in share mode
c: update t set v = 0 where id = 1 => waits
a: commit
b: commit
c: resumes

== a shared lock waits for a write
a: begin
a: update t set v = 0 where id = 1
b: select v from t where id = 1 for share => waits
a: commit
b: resumes

== two holders of a shared lock both want to write
a: begin
a: update t set v = 0 where id in (3, 5, 7)
a: select v from t where id = 1 for share
b: begin
b: select v from t where id = 1 for share
a: update t set v = 11 where id = 1 => waits
b: update t set v = 12 where id = 1
a: resumes

== nowait
a: begin
a: select v from t where id = 1 for update
a: select v from t where id = 2 for share
b: begin
b: update t set v = 0 where id = 3
b: select v from t where id = 1 for update nowait
b: select v from t where id = 1 for share nowait
b: select v from t where id = 2 for update nowait
b: select v from t where id = 2 for share nowait
b: select count(*) from t for update nowait
b: commit
b: select v from t where id = 3

== skip locked
a: begin
a: select id from t order by id limit 2 for update skip locked
b: begin
b: select id from t order by id limit 3 for update skip locked
c: begin
c: select id from t where id = 1 for update skip locked
c: select id from t order by id for share skip locked
a: select id from t order by id for share skip locked
a: select id from t order by id for update skip locked

== of
a: begin
a: select v, name from t join g using (grp) where id = 1 for update of t
b: update g set name = 'free' where grp = 1
b: select v from t where id = 1 for share nowait
a: select v, name from t join g using (grp) where id = 3 for update of t for share of g
b: select name from g where grp = 2 for share nowait
b: select name from g where grp = 2 for update nowait
a: select v from t for update of g

== a subquery is not locked
a: begin
a: select id from t where id = 1 and grp in (select grp from g) for update
b: update g set name = 'free' where grp = 1

== a timeout undoes only its statement
a: begin
a: update t set v = 0 where id = 8
b: begin
b: update t set v = 1 where id = 1
b: set innodb_lock_wait_timeout = 1
b: update t set v = 2 where id in (2, 8) => waits
b: resumes
b: select v from t where id = 8 for share => waits
b: resumes
b: commit
a: commit
a: select * from t order by id

== a deadlock of three
a: begin
a: update t set v = 0 where id in (1, 4, 5)
b: begin
b: update t set v = 0 where id in (2, 6, 7)
c: begin
c: select v from t where id = 3 for update
a: update t set v = 1 where id = 2 => waits
b: update t set v = 1 where id = 3 => waits
c: update t set v = 1 where id = 1
b: resumes
b: commit
a: resumes

== waits that make no cycle are no deadlock
a: begin
a: update t set v = 0 where id in (1, 3)
b: begin
b: update t set v = 0 where id in (2, 4, 6)
c: begin
c: update t set v = 0 where id in (5, 7, 8)
b: update t set v = 1 where id = 1 => waits
c: update t set v = 1 where id = 2 => waits
a: commit
b: resumes
b: commit
c: resumes
