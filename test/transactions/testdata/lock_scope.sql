-- Which rows a statement locks.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)

== order by and limit lock only their rows
a: begin
a: update t set v = 0 order by id limit 1
a: delete from t order by id desc limit 1
b: update t set v = 1 where id in (2, 3, 4, 5, 6, 7)
b: update t set v = 1 where id = 1 => waits
a: commit
b: resumes

== a limit is filled after a wait
a: begin
a: update t set v = null where v is not null order by id limit 1
b: update t set v = null where v is not null order by id limit 1 => waits
a: commit
b: resumes
b: select id from t where v is null order by id

== a waiter on a row whose key changes
a: begin
a: update t set id = id + 100 where id in (1, 2, 3, 4)
b: update t set v = v + 1 => waits
a: commit
b: resumes
b: select * from t order by id

== a waiter by index on a row whose key changes
a: begin
a: update t set id = 108 where id = 8
b: select id from t where grp = 4 for update => waits
a: commit
b: resumes

== insert select shares the locks of its source
create table u (id int primary key, v int)
a: begin
a: insert into u select id, v from t where id = 1
b: update t set v = 0 where id = 1 => waits
a: commit
b: resumes
