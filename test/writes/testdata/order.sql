-- AUTO_INCREMENT follows the order in which a client would get the rows.
create table src (id int primary key, v int, s varchar(10))
insert into src values (4, 20, 'd'), (1, 50, 'a'), (6, 45, 'f'), (3, 10, 'c'), (5, 30, 'e'), (2, 40, 'b')
create view by_v as select * from src order by v desc
create view top_v as select * from src order by v desc limit 4
create table a1 (n int auto_increment primary key, s varchar(10))
insert into a1 (s) select s from src
select group_concat(s order by n) from a1
create table a2 (n int auto_increment primary key, s varchar(10))
insert into a2 (s) select s from top_v
select group_concat(s order by n) from a2
create table a3 (n int auto_increment primary key, s varchar(10))
insert into a3 (s) select s from (select *, row_number() over (order by v) from src) x
select group_concat(s order by n) from a3
create table a4 (n int auto_increment primary key, s varchar(10))
insert into a4 (s) select s from src limit 3 offset 2
select group_concat(s order by n) from a4

-- A view keeps its order as a derived table does.
select group_concat(s) from (select * from by_v limit 2) x
select json_arrayagg(s) from top_v
select json_arrayagg(s) from by_v

-- A table is in the order of the key that InnoDB would cluster it by, and else in that of insertion.
create table plain (s varchar(10))
insert into plain values ('m'), ('z'), ('a'), ('k')
select group_concat(s) from plain
create table uniq (s varchar(10) not null, v int, unique key (s))
insert into uniq values ('m', 1), ('Z', 2), ('a', 3), ('K', 4)
select group_concat(v) from (select * from uniq limit 3) x
create table sized (e enum('small', 'medium', 'large') primary key, v int)
insert into sized values ('large', 1), ('small', 2), ('medium', 3)
select group_concat(e, v) from (select * from sized limit 2) x
create table padded (s varchar(10) collate utf8mb4_bin primary key, v int)
insert into padded values ('a', 1), ('b', 2), ('a\t', 3), ('a b', 4), ('', 5), ('\t', 6)
select group_concat(v) from (select * from padded limit 4) x

-- A transaction reads its own rows in key order too.
begin
insert into src values (0, 1, 'first')
delete from src where id = 2
select group_concat(s) from (select * from src limit 3) x
rollback

-- A named window is checked though no function uses it.
select 1 from src window w as (order by nope)
select 1 from src window w as (order by s range 1 preceding)
select count(*) from (select 1 from src window w as (order by sum(v))) x
select count(*) from (select id from src window w as (order by (select max(v) from src))) x
