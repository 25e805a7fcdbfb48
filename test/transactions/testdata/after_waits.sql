-- A statement that has waited for a commit sees all of it, the new rows too.
create table parent (id int primary key, v int)
create table child (parent int, n int, v int, primary key (parent, n))
create table total (v int)
insert into parent values (1, 10), (2, 20), (3, 30), (10, 100)
insert into child values (1, 1, 1), (1, 2, 2), (2, 1, 3)

== a parent that has gained a child stays
a: begin
a: select v from parent where id = 3 for update
a: insert into child values (3, 1, 1)
b: delete from parent where id = 3 and not exists (select 1 from child where child.parent = parent.id) => waits
a: commit
b: resumes
b: select id from parent order by id

== so it does at read committed
b: set session transaction isolation level read committed
a: begin
a: select v from parent where id = 3 for update
a: insert into child values (3, 1, 1)
b: begin
b: delete from parent where id = 3 and not exists (select 1 from child where child.parent = parent.id) => waits
a: commit
b: resumes
b: commit
b: select id from parent order by id

== a total has the new child
a: begin
a: update parent set v = 11 where id = 1
a: insert into child values (1, 3, 100)
b: begin
b: update parent set v = (select sum(v) from child where parent = 1) where id = 1 => waits
a: commit
b: resumes
b: commit
b: select v from parent where id = 1

== so it has at read committed
b: set session transaction isolation level read committed
a: begin
a: update parent set v = 11 where id = 1
a: insert into child values (1, 3, 100)
b: update parent set v = (select sum(v) from child where parent = 1) where id = 1 => waits
a: commit
b: resumes
b: select v from parent where id = 1

== a locking sum has both halves of a transfer
a: begin
a: update parent set v = v - 5 where id = 1
a: insert into parent values (20, 5)
b: select sum(v) from parent for update => waits
c: insert into total select sum(v) from parent => waits
a: commit
b: resumes
c: resumes
c: select v from total

== an update has the new rows
a: begin
a: update child set v = 0 where parent = 1
a: insert into child values (1, 3, 3), (1, 4, 4)
b: update child set v = 99 where parent = 1 => waits
a: commit
b: resumes

== a locking join has the new child
a: begin
a: update parent set v = 11 where id = 3
a: insert into child values (3, 1, 1)
b: begin
b: select * from parent left join child on child.parent = parent.id where parent.id = 3 for update => waits
a: commit
b: resumes
b: commit

== the latest row is the new one
a: begin
a: select v from parent where id = 10 for update
a: insert into parent values (11, 90)
b: begin
b: select id, v from parent order by id desc limit 1 for update => waits
a: commit
b: resumes
b: commit

== a unique value that is freed
a: create table person (id int primary key, mail varchar(20), unique key (mail))
a: insert into person values (1, 'a'), (2, 'b')
a: begin
a: delete from person where id = 1
b: begin
b: insert into person values (9, 'A') => waits
a: commit
b: resumes
b: commit
