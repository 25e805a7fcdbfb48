-- Transactions that are open across compatible changes. Headgate's DDL waits only for a node that has to alter its table.
create table t (id int primary key, grp int not null, v int, note varchar(100) not null default 'n', mail varchar(60), key (grp), key by_note (note), unique key by_mail (mail), constraint positive check (v >= 0))
insert into t (id, grp, v, mail) values (1, 1, 10, 'a'), (2, 1, 20, 'b'), (3, 2, 30, 'c'), (4, 2, 40, 'd'), (5, 3, 50, 'e'), (6, 3, 60, 'f')
create table g (grp int primary key, name varchar(10))
insert into g values (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four')

== a view reads by new defaults and constraints
a: begin
a: select count(*) from g
b: alter table t alter note set default 'later', drop check positive
b: update t set v = 0
b: alter table t alter note set default 'latest', comment 'changed'
a: select * from t order by id
a: select id, v from t where mail = 'c'
a: select v from t where id = 2
a: update t set v = v - 1 where id = 2
a: insert into t (id, grp) values (9, 9)
a: select * from t order by id
a: commit
b: select * from t order by id

== writes outlast a dropped column
a: begin
a: update t set v = 11 where id = 1
a: insert into t (id, grp, v, mail) values (7, 4, 70, 'g'), (8, 4, 80, 'h')
b: alter table t drop check positive, drop v => waits only in MySQL
a: commit
b: resumes
b: select * from t order by id

== writes, locks and savepoints outlast several changes
a: begin
a: select sum(v) from t
a: update t set v = 11, mail = 'z' where id = 1
a: savepoint first
a: delete from t where id = 2
a: select id from t where grp = 3 order by id for update
b: alter table t modify v bigint default 5, comment 'changed', drop check positive => waits only in MySQL
a: insert into t (id, grp, v, mail) values (7, 4, 70, 'g')
a: select id, v, mail from t order by id
a: rollback to first
a: update t set v = v + 1 where grp = 3
a: select id, v, mail from t order by id
a: commit
b: resumes
b: select id, v, mail from t order by id
b: select id from t where mail = 'z'

== an added column waits for a writer, whose rows get its default
a: begin
a: insert into t (id, grp, v) values (7, 4, 70), (8, 4, 80)
b: alter table t add w varchar(255) not null default 'x', add x int not null => waits
c: select count(*) from g
a: insert into t (id, grp, v) values (9, 4, 90), (10, 4, 100)
a: commit
b: resumes
b: select id, w, x from t order by id

== writes outlast a dropped global index
a: begin
a: update t set mail = 'z' where id = 1
a: insert into t (id, grp, v, mail) values (7, 4, 70, 'g')
b: alter table t drop index by_mail => waits
a: update t set mail = 'y' where id = 2
a: commit
b: resumes
b: insert into t (id, grp, v, mail) values (8, 4, 80, 'g')
b: select id, mail from t order by id

== writes outlast a dropped index
a: begin
a: update t set note = 'm' where note = 'n' and id < 3
b: drop index by_note on t => waits
a: update t set note = 'o' where note = 'm' and id = 1
a: commit
b: resumes
b: create index again on t (note)
b: select id from t where note = 'o'

== writes outlast a new name
a: begin
a: update t set v = 11 where id = 1
b: rename table t to moved => waits only in MySQL
a: commit
b: resumes
b: select id, v from moved order by id
