-- A transaction sees its own writes over its view, and writes to the latest rows.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)
create table g (grp int primary key, name varchar(10))
insert into g values (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four')

== inserts, updates and deletes
a: begin
a: select count(*) from t
b: update t set v = v + 1000 where id in (5, 6)
b: insert into t values (20, 1, 200)
b: delete from t where id = 7
a: insert into t values (9, 4, 90), (10, 1, 5)
a: update t set v = 41, grp = 1 where id = 4
a: delete from t where id = 1
a: select * from t order by id
a: select v from t where id = 1
a: select v from t where id = 4
a: select v from t where id = 5
a: select id, v from t where id in (1, 4, 5, 7, 9, 20) order by id
a: select id from t where grp = 1 order by id
a: select id from t where grp = 2 order by id
a: select id from t where v = 40
a: select count(*), sum(v), min(v), max(v), count(distinct grp) from t
a: select grp, count(*), sum(v) from t group by grp having count(*) > 1 order by grp
a: select id from t order by id limit 2
a: select id from t order by v limit 3
a: select id from t order by v desc limit 2 offset 1
a: select id, sum(v) over (order by id) from t order by id
a: commit
a: select * from t order by id

== joins
create table u (id int primary key, w int)
insert into u select id, v from t
a: begin
a: select count(*) from g
b: update g set name = 'theirs' where grp = 2
b: update u set w = 0 where id in (2, 3)
a: update g set name = 'mine' where grp = 1
a: delete from g where grp = 4
a: update t set grp = 2 where id = 5
a: delete from u where id in (6, 7)
a: select id, name from t left join g using (grp) order by id
a: select name, count(*) from g join t using (grp) group by name order by name
a: select id, v, w from t join u using (id) order by id
a: select id from t where not exists (select 1 from u where u.id = t.id) order by id
a: select id from t where grp in (select grp from g where name = 'mine') order by id
a: select x.id, y.id from t x join t y on x.grp = y.grp and x.id < y.id order by 1, 2

== keys that change
a: begin
a: select count(*) from t
b: update t set id = 108 where id = 8
a: update t set id = 11 where id = 1
a: update t set id = 1 where id = 2
a: select * from t order by id
a: update t set id = 21 where id = 11
a: select id, v from t where id in (1, 2, 11, 21) order by id
a: update t set id = 208 where id = 108
a: select * from t order by id

== an update sees the latest rows
a: begin
a: select sum(v) from t
b: update t set v = v + 100 where id in (1, 2)
b: insert into t values (9, 4, 90)
b: delete from t where id = 3
a: update t set v = v + 1 where id in (1, 3, 9)
a: select * from t order by id
a: update t set v = 0 where v = 20
a: delete from t where v = 120
a: delete from t where id = 3
a: select * from t order by id

== an update of some columns shows the whole latest row
a: begin
a: select count(*) from t
b: update t set grp = 9 where id = 1
a: update t set v = 11 where id = 1
a: select * from t where id = 1

== an update that changes nothing leaves the view's row
a: begin
a: select count(*) from t
b: update t set v = 0 where id in (1, 2)
a: update t set v = v * 0 where id = 1
a: select v from t where id = 1
a: update t set v = v * 0 where id in (2, 3)
a: select id, v from t where id < 4 order by id

== a locking read sees the latest rows, and leaves the view as it is
a: begin
a: select count(*) from t
b: update t set v = 0 where id = 1
b: insert into t values (9, 4, 90)
a: select id, v from t where id in (1, 9) order by id for update
a: select id, v from t where id in (1, 9) order by id
a: select id, v from t where id in (1, 9) order by id for share

== duplicates are judged by the latest rows
a: begin
a: select count(*) from t
b: insert into t values (9, 4, 90), (10, 4, 100), (11, 4, 110)
b: delete from t where id = 1
a: insert into t values (9, 1, 1)
a: insert ignore into t values (9, 1, 1)
a: insert into t values (1, 2, 3)
a: insert into t values (10, 1, 1) on duplicate key update v = v + 1
a: replace into t values (11, 1, 1)
a: select * from t order by id

== keys that compare equal
create table n (name varchar(10) primary key, v int)
insert into n values ('ann', 1), ('bob', 2), ('cy', 3)
a: begin
a: select count(*) from n
b: update n set name = 'BOB' where name = 'bob'
a: update n set name = 'Ann' where name = 'ANN'
a: update n set v = 20 where name = 'bob'
a: delete from n where name = 'CY'
a: insert into n values ('Cý', 30)
a: select * from n order by name

== savepoints
a: begin
a: select count(*) from t
b: update t set v = v + 100 where id in (1, 2, 3)
a: update t set v = v + 1 where id = 1
a: savepoint s
a: update t set v = v + 1 where id in (1, 2)
a: delete from t where id = 3
a: insert into t values (9, 4, 90)
a: savepoint later
a: update t set id = 14 where id = 4
a: select * from t order by id
a: rollback to later
a: select * from t order by id
a: rollback to s
a: select * from t order by id
a: commit
a: select * from t order by id

== a rollback to a savepoint keeps a view that came after it
a: begin
a: update t set v = 0 where id = 8
a: savepoint s
a: select sum(v) from t
b: update t set v = 0 where id in (1, 2, 3)
a: rollback to s
a: select sum(v) from t

== a statement that fails leaves nothing over the view
a: begin
a: select count(*) from t
b: update t set v = 0 where id in (1, 2)
b: insert into t values (12, 1, 1)
a: update t set id = id + 10 where id in (1, 2) order by id
a: insert into t values (9, 4, 90), (3, 1, 1)
a: select * from t order by id

== insert select reads the latest rows
create table u (id int primary key, v int)
a: begin
a: select count(*) from t
b: update t set v = 0 where id < 4
b: insert into t values (9, 4, 90)
a: insert into u select id, v from t
a: select * from u order by id
a: select * from t order by id

== the other tables of a write are read as they are now
a: begin
a: select count(*) from t
b: update g set name = 'new' where grp = 2
a: update t set v = 0 where grp in (select grp from g where name = 'new')
a: update t join g using (grp) set v = v + length(name) where name = 'new'
a: delete from t where grp = (select grp from g where name = 'two')
a: select * from t order by id
a: select * from g order by grp

== many rows
create table big (id int primary key, v int)
insert into big with recursive s (n) as (select 0 union all select n + 1 from s where n < 69) select x.n * 70 + y.n, 1 from s x, s y
a: begin
a: select count(*) from t
b: update big set v = 2 where id >= 4000
a: update big set v = v + 10 where id % 2 = 0
a: delete from big where id % 10 = 1
a: select v, count(*) from big group by v order by v
a: select id from big order by id limit 3
