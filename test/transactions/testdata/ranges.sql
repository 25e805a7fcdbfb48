-- Locks on rows that do not exist yet. InnoDB makes the writer of such a row wait.
-- Headgate lets it pass, and fails the transaction that holds the lock.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)

== a key that does not exist
a: begin
a: select v from t where id = 20 for update
b: insert into t values (20, 4, 1) => waits only in MySQL
a: insert into t values (20, 4, 2) => differs: error 1213
a: commit
b: resumes => differs: ok 1
b: select v from t where id = 20 => differs: 1

== a write elsewhere that rests on a key's absence
a: begin
a: select v from t where id = 20 for share
a: update t set v = 0 where id = 1
b: insert into t values (20, 4, 1) => waits only in MySQL
a: commit => differs: error 1213
b: resumes
b: select v from t where id = 1 => differs: 10

== a delete that finds nothing
a: begin
a: delete from t where id = 20
b: insert into t values (20, 4, 1) => waits only in MySQL
a: update t set v = 0 where id = 1
a: commit => differs: error 1213
b: resumes

== a range that is read again
a: begin
a: select id from t where id > 6 order by id for update
b: update t set v = 0 where id = 1
b: insert into t values (20, 4, 1) => waits only in MySQL
a: select id from t where id > 6 order by id for update => differs: error 1213
a: commit
b: resumes

== a row that is updated into a range
a: begin
a: select id from t where grp = 2 order by id for share
b: update t set grp = 2 where id = 8 => waits only in MySQL
a: update t set v = 0 where id = 3
a: commit => differs: error 1213
b: resumes

== a row outside the range fails nobody
a: begin
a: select id from t where id between 2 and 4 order by id for update
a: select v from t where id = 0 for update
b: insert into t values (20, 4, 1)
a: insert into t values (0, 1, 1)
a: commit

== serializable has no phantom
a: set session transaction isolation level serializable
a: begin
a: select count(*) from t
b: insert into t values (9, 4, 90) => waits only in MySQL
a: select count(*) from t => differs: error 1213
a: commit
b: resumes

== read committed locks no gaps
a: set session transaction isolation level read committed
a: begin
a: select id from t where id > 6 order by id for update
a: select v from t where id = 30 for update
b: insert into t values (20, 4, 1), (30, 4, 1)
a: select id from t where id > 6 order by id for update

== a row before the last of a limit
a: begin
a: select id from t order by grp desc, v limit 2 for update
b: insert into t values (20, 3, 40) => waits only in MySQL
a: update t set v = 0 where id = 8
a: commit => differs: error 1213
b: resumes

== a null before the last of a limit
a: begin
a: select id from t order by v limit 1 for update
b: insert into t values (20, 3, null) => waits only in MySQL
a: commit => differs: error 1213
b: resumes

== a row after the last of a limit fails nobody
a: begin
a: select id from t order by id limit 2 for update
b: insert into t values (20, 1, 1)
a: delete from t where id = 1
a: commit

== a row in the range of a last write
a: begin
a: update t set v = 0 where grp = 2
b: insert into t values (20, 2, 1) => waits only in MySQL
a: commit => differs: error 1213
b: resumes
