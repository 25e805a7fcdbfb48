-- A child's writer shares the lock of its parent.
create table p (id int primary key, v int)
create table c (id int primary key, p int, foreign key (p) references p (id) on delete cascade)
create table h (id int primary key, p int, foreign key (p) references p (id))
insert into p values (1, 0), (2, 0), (3, 0)
insert into c values (1, 1), (2, 2)

== children do not wait for each other, and a delete waits for both
a: begin
b: begin
a: insert into c values (10, 1)
b: insert into c values (11, 1)
c: delete from p where id = 1 => waits
a: commit
b: commit
c: resumes
c: select id from c order by id

== a delete is refused for a child that its snapshot lacks
a: begin
a: select count(*) from h
b: insert into h values (1, 3)
a: delete from p where id = 3
a: commit

== a child waits for its parent's delete
a: begin
a: delete from p where id = 3
b: insert into h values (1, 3) => waits
a: commit
b: resumes

== a child outlasts a delete that is rolled back
a: begin
a: delete from p where id = 1
b: insert into h values (1, 1) => waits
a: rollback
b: resumes
b: select id from c order by id

== a cascade spares a child that has gone to another parent
a: begin
a: update c set p = 3 where id = 1
b: delete from p where id = 1 => waits
a: commit
b: resumes
b: select id, p from c order by id

== a child finds a parent that its snapshot lacks
a: begin
a: select count(*) from p
b: insert into p values (4, 0)
a: insert into c values (4, 4)
a: commit
