-- At SERIALIZABLE a plain read in a transaction is a locking one.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)

== a write waits for a read
a: set session transaction isolation level serializable
a: begin
a: select v from t where id = 1
b: update t set v = 0 where id = 2
a: select v from t where id = 2
b: update t set v = 0 where id = 1 => waits
a: commit
b: resumes

== a read waits for a write, except under autocommit
b: begin
b: update t set v = 0 where id = 1
a: set session transaction isolation level serializable
a: select v from t where id = 1
a: begin
a: select v from t where id = 1 => waits
b: commit
a: resumes

== no write skew
a: set session transaction isolation level serializable
b: set session transaction isolation level serializable
a: begin
a: update t set v = 0 where id in (5, 6, 7)
a: select sum(v) from t where id in (1, 2)
b: begin
b: select sum(v) from t where id in (1, 2)
a: update t set v = v - 30 where id = 1 => waits
b: update t set v = v - 30 where id = 2
a: resumes
a: commit
b: commit
b: select sum(v) from t where id in (1, 2)
