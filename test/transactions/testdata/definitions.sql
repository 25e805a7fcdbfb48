-- Tables that are made or changed after a view was taken.
create table t (id int primary key, grp int not null, v int, key (grp))
insert into t values (1, 1, 10), (2, 1, 20), (3, 2, 30), (4, 2, 40), (5, 3, 50), (6, 3, 60), (7, 3, 70), (8, 4, 80)
create table g (grp int primary key, name varchar(10))
insert into g values (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four')

== a table that is created
a: begin
a: select count(*) from g
b: create table later (id int primary key)
b: insert into later values (1), (2), (3)
a: select count(*) from later
a: select count(*) from g

== a table that is rebuilt
a: begin
a: select count(*) from g
b: alter table t modify v bigint
b: delete from g
a: select sum(v) from t
a: select v from t where id = 1
a: select count(*) from g
a: commit
a: select sum(v) from t

== a table that is truncated
a: begin
a: select count(*) from g
b: truncate table t
a: select count(*) from t

== a table that is dropped
a: begin
a: select count(*) from g
b: drop table t
a: select count(*) from t
b: create table t (id int primary key)
b: insert into t values (1)
a: select count(*) from t

== a table that is renamed
a: begin
a: select count(*) from g
b: rename table t to moved
b: delete from moved where id > 2
a: select count(*) from t
a: select count(*) from moved

== a column that is added
a: begin
a: select count(*) from g
b: alter table t add column w int default 7
b: update t set v = 0
a: select * from t order by id

== a column that is dropped
a: begin
a: select count(*) from g
b: alter table t drop column v
a: select * from t order by id

== an index that is added
a: begin
a: select count(*) from g
b: create index by_v on t (v)
b: update t set v = 0
a: select * from t order by id => or error 1412

-- Headgate's DDL takes no metadata lock.
== a table that the transaction has read
a: begin
a: select sum(v) from t
b: alter table t modify v bigint => waits only in MySQL
a: select sum(v) from t
a: commit
b: resumes
