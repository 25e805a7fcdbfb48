-- Neither the primary key nor the mail tells a row's chunk.
create table t (id int primary key, owner int not null, mail varchar(10), v int, unique (mail)) engine_attribute = '{"range":{"column":"owner","from":0,"to":30,"chunks":3}}'
insert into t values (1, 5, 'a', 10), (2, 15, 'b', 20), (3, 25, 'c', 30)

== a view keeps its entries
a: begin
a: select v from t where mail = 'a'
b: update t set mail = 'z', owner = 25 where id = 1
b: update t set mail = 'a' where id = 2
b: delete from t where id = 3
a: select id, owner from t where mail = 'a'
a: select id from t where mail = 'z'
a: select id from t where mail in ('b', 'c') order by id
a: select id, owner from t where mail = 'a' for update
a: commit

== a row that has changed chunks since the view is seen once
a: begin
a: select count(*) from t
b: update t set owner = 25 where id = 1
a: update t set v = 11 where id = 1
a: select * from t order by id
a: select * from t where id = 1
a: select * from t where id = 1 and owner = 5
a: commit

== an insert waits for the value that another has taken
a: begin
a: insert into t values (4, 5, 'd', 40)
b: insert into t values (5, 25, 'D', 50) => waits
a: commit
b: resumes

== and has it if the other gives it up
a: begin
a: insert into t values (4, 5, 'd', 40)
b: insert into t values (4, 25, 'e', 50) => waits
a: rollback
b: resumes
b: select * from t order by id

== an insert waits for the value that another frees
a: begin
a: delete from t where id = 1
b: insert into t values (5, 25, 'a', 50) => waits
a: commit
b: resumes

== an upsert waits for the row, and follows it
a: begin
a: update t set owner = 25, v = 11 where id = 1
b: insert into t values (9, 15, 'a', 0) on duplicate key update v = v + 100 => waits
a: commit
b: resumes
b: select * from t order by id

== a write by the key follows a row to its new chunk
a: begin
a: update t set owner = 15 where mail = 'a'
b: update t set v = v + 1 where id = 1 => waits
a: commit
b: resumes
b: select * from t order by id

== a locking read follows a value to its new row
a: begin
a: update t set mail = null where id = 1
a: update t set mail = 'a' where id = 3
b: select id from t where mail = 'a' for update => waits
a: commit
b: resumes

== NOWAIT and SKIP LOCKED meet the row
a: begin
a: select v from t where id = 2 for update
b: select v from t where mail = 'b' for update nowait
b: select v from t where mail = 'b' for update skip locked
b: select v from t where mail = 'c' for update nowait
a: commit

== two do not both take a value that they found free
a: begin
a: select id from t where mail = 'new' for update
b: insert into t values (7, 25, 'new', 70) => waits only in MySQL
a: update t set v = 0 where id = 1
a: commit => differs: error 1213
b: resumes

== a duplicate is met under a shared lock
create table p (id int primary key, mail varchar(10) unique, n int)
create table c (id int primary key, p int, foreign key (p) references p (id))
insert into p values (1, 'a', 0), (2, 'b', 0)
a: begin
a: insert ignore into p values (1, 'x', 0)
b: insert ignore into p values (1, 'y', 0)
a: insert ignore into p values (9, 'b', 0)
b: insert into c values (1, 1), (2, 2)
b: update p set n = 1 where id = 2
b: update p set n = 1 where id = 1 => waits
a: commit
b: resumes

== a duplicate does not wait for a change of another column
a: begin
a: update t set v = 0 where id = 1
b: insert into t values (7, 25, 'a', 0)
b: insert ignore into t values (7, 25, 'a', 0)
b: update t set mail = 'a' where id = 2
a: commit
