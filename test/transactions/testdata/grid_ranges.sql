-- A range covers the cells that a grid gains.
create table g (id int primary key, v int) engine_attribute = '{"grid":[{"column":"id","stride":10}]}'
insert into g values (1, 0)

== a row in a new cell of a grid
a: begin
a: select id from g for update
b: insert into g values (55, 0) => waits only in MySQL
a: update g set v = 1 where id = 1
a: commit => differs: error 1213
b: resumes

== a transaction's own new cells fail nobody
a: begin
a: select id from g for update
a: insert into g values (55, 0), (75, 0), (95, 0)
a: update g set v = 1
a: insert into g values (155, 0)
a: commit
