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

== a limit whose rows are only counted
a: begin
a: select count(*) from (select id from t order by id limit 3 for update) first
b: select id from t order by id for update skip locked
a: commit

== conditions on an enum
a: create table job (id int primary key, state enum('new', 'Held', 'done'), lane enum('mail', 'sms'), key (lane))
a: insert into job values (1, 'done', 'mail'), (2, 'new', 'sms'), (3, 'new', 'sms'), (4, 'held', 'mail'), (5, null, null), (6, 'new', 'mail')
a: set session transaction isolation level read committed
b: set session transaction isolation level read committed
a: begin
b: begin
a: select id from job where state = 'NEW' order by id limit 1 for update skip locked
b: select id from job where 'new' = state order by id limit 1 for update skip locked
a: select id from job where state in ('held', 'lost') order by id for update skip locked
b: select id from job where state <> 'done' and lane = 'MAIL' order by id for update skip locked
c: select id from job where not state in ('new', 'held') for update skip locked
c: select id from job where state = 'lost' for update skip locked
a: commit
b: commit

== skipping many rows, by an index that does not decide the condition
a: create table task (id int primary key, lane int, done int, key (lane))
a: insert into task with recursive n (i) as (select 0 union all select i + 1 from n where i < 149) select x.i * 150 + y.i, y.i, x.i % 2 from n x, n y
a: set session transaction isolation level read committed
b: set session transaction isolation level read committed
a: begin
a: update task set done = 0 where id = 151
a: select count(*), sum(id) from (select id from task where lane = 1 and done = 0 for update skip locked) taken
b: select count(*), sum(id) from (select id from task for update skip locked) free
a: commit

== a lone write that skips locked rows of a large table
a: create table big (id int primary key)
a: insert into big with recursive n (i) as (select 0 union all select i + 1 from n where i < 224) select x.i * 225 + y.i from n x, n y
a: create table total (n int primary key)
a: begin
a: select id from big where id = 7 for update
b: insert into total select count(*) from (select id from big limit 60000 for share skip locked) free
b: insert into total select -count(*) from (select id from big for share skip locked) free
b: insert into total select count(*) + 1 from (select id from big for share nowait) free
a: commit
b: select n from total order by n

== an enum as the key
a: create table lane (name enum('mail', 'SMS', 'fax') primary key, v int)
a: insert into lane values ('mail', 1), ('sms', 2), ('fax', 3)
a: begin
a: update lane set v = 0 where name = 'sms'
b: update lane set v = v + 10 where name in ('MAIL', 'fax')
a: commit
b: select * from lane order by name
