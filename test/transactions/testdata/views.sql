-- When a read view is taken, and how long it lasts.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)
create table g (grp int primary key, name varchar(10))
insert into g values (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four')

== repeatable read is the default
a: select @@transaction_isolation
a: begin
a: select sum(v) from t
b: update t set v = v + 1
b: insert into t values (9, 4, 90)
b: delete from t where id = 2
b: update t set id = 13 where id = 3
a: select * from t order by id
a: select v from t where id = 2
a: select v from t where id = 9
a: select id from t where id in (3, 13)
a: select id from t where grp = 4 order by id
a: select name, sum(v) from t join g using (grp) group by name order by name
a: commit
a: select * from t order by id

== the first plain read takes the view of every table
a: begin
b: update t set v = 0 where id = 1
a: select 1
b: update t set v = 0 where id = 2
a: select v from t where id = 8
b: update t set v = 1
b: update g set name = 'new'
a: select * from t order by id
a: select * from g order by grp
a: rollback
a: select * from g order by grp

== a read that finds nothing takes the view
a: begin
a: select * from t where id = 99
b: insert into t values (99, 1, 1), (100, 1, 1), (101, 1, 1)
a: select count(*) from t

== writes and locking reads take no view
a: begin
a: update t set v = 11 where id = 1
a: select v from t where id = 2 for update
a: insert into t values (9, 4, 90)
b: update t set v = 0 where id in (5, 6, 7)
a: select * from t order by id
b: update t set v = 1 where id in (5, 6, 7)
a: select * from t order by id

== with consistent snapshot
a: start transaction with consistent snapshot
b: update t set v = 0
a: select sum(v) from t
a: start transaction with consistent snapshot, read only
b: update t set v = 1
a: select sum(v) from t
a: update t set v = 2
a: select sum(v) from t

== without autocommit
a: set autocommit = 0
a: select sum(v) from t
b: update t set v = 1
a: select sum(v) from t
a: commit
b: update t set v = 2
a: select sum(v) from t
b: update t set v = 3
a: select sum(v) from t
a: set autocommit = 1
a: select sum(v) from t

== begin and DDL end the view
a: begin
a: select sum(v) from t
b: update t set v = 1
a: begin
a: select sum(v) from t
b: update t set v = 2
a: create table other (id int primary key)
a: select sum(v) from t

== views of several ages
a: begin
a: select count(*) from t
c: delete from t where id < 3
b: begin
b: select count(*) from t
c: delete from t where id < 6
a: select count(*) from t
b: select count(*) from t
c: select count(*) from t
a: commit
b: select count(*) from t

== an open transaction is not seen, and holds up no read
b: begin
b: update t set v = 0
b: insert into t values (9, 4, 90)
a: begin
a: select count(*), sum(v) from t
b: commit
a: select count(*), sum(v) from t
c: select count(*), sum(v) from t

== the view outlasts errors and results that are cut short
a: begin
a: select sum(v) from t
b: update t set v = 1
a: select id from t where v * 9223372036854775807 > 0
a: select sum(v) from t
a: select (select v from t) from g
a: select * from absent
a: insert into t values (1, 1, 1)
a: select sum(v) from t
a: select count(*) from (select id from t limit 1) one
a: select exists (select 1 from t where v > 5)
a: select sum(v) from t

== one statement reads a table several times
create view totals as select grp, sum(v) as total from t group by grp
a: begin
a: select count(*) from g
b: update t set v = id
a: select x.id, y.v from t x join t y on y.id = x.id + 1 order by x.id
a: select id from t where v > (select avg(v) from t) order by id
a: select sum(v) from t union all select max(total) from totals order by 1
a: with recursive r (id, s) as (select id, v from t where id = 1 union all select t.id, s + v from r join t on t.id = r.id + 1) select max(s) from r

== every kind of chunking
create table whole (id int primary key, v int) engine_attribute = '{"whole": true}'
create table copied (id int primary key, v int) engine_attribute = '{"replicated": true}'
create table ranged (id int primary key, v int) partition by range (id) (partition p0 values less than (3), partition p1 values less than (6), partition p2 values less than maxvalue)
create table keyless (id int, v int)
insert into whole select id, v from t
insert into copied select id, v from t
insert into ranged select id, v from t
insert into keyless select id, v from t
a: begin
a: select v from whole where id = 1
b: update whole set v = 0 where id > 4
b: update copied set v = 0 where id > 4
b: update ranged set v = 0 where id > 4
b: update keyless set v = 0 where id > 4
a: select (select sum(v) from whole), (select sum(v) from copied), (select sum(v) from ranged), (select sum(v) from keyless)
a: update whole set v = v + 1 where id in (1, 8)
a: update copied set v = v + 1 where id in (1, 8)
a: update ranged set id = 10 - id * 11 where id in (1, 8)
a: update keyless set v = v + 1 where id in (1, 8)
a: select (select sum(v) from whole), (select sum(v) from copied), (select sum(v) from ranged), (select sum(v) from keyless)
a: select t.id, copied.v from t join copied using (id) order by t.id
