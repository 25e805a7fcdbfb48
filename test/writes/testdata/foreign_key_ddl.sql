create table p (id int primary key, v varchar(10), w int, unique key uv (v), key kw (w))
create table c (id int primary key, p int, v varchar(3), foreign key (p) references p (id), constraint fv foreign key (v) references p (v) on update cascade on delete set null)
truncate p
drop table p
truncate c

-- Neither side may lose what the key needs.
alter table p drop index uv
alter table p drop index uv, add index kv (v)
alter table p drop index uv, add unique uv2 (v)
alter table p drop primary key
alter table c drop index fv
alter table p drop column v
alter table c drop column v
alter table p modify v varchar(20)
alter table p modify v varchar(5)
alter table p modify v varchar(200)
alter table p modify v int
alter table p modify id bigint
alter table p modify id int auto_increment
alter table p convert to character set latin1
alter table c modify p bigint
alter table c modify v varchar(4)
alter table c modify v varchar(2)
alter table c modify v char(4)
alter table c modify v varchar(4) not null
alter table c modify p int not null
alter table c add check (v <> '')
alter table p rename column v to name
insert into c values (1, 1, 'a')

-- What a new key needs.
CREATE table x (a int, foreign key (a) references nothing (id))
CREATE table x (a int, foreign key (a) references p (nothing))
CREATE table x (a int, foreign key (a) references p (w))
CREATE table x (a int, b int, foreign key (a, b) references p (id, w))
CREATE table x (a int primary key, foreign key (a) references x (a))
CREATE table x (a bigint, foreign key (a) references p (id))
CREATE table x (a int unsigned, foreign key (a) references p (id))
CREATE table x (a varchar(10) collate utf8mb4_bin, foreign key (a) references p (name))
CREATE table x (a int not null, foreign key (a) references p (id) on delete set null)
CREATE table x (a int primary key, foreign key (a) references p (id) on update set null)
CREATE table x (a int check (a > 0), foreign key (a) references p (id) on update cascade)
CREATE table x (a int check (a > 0), b char(2), foreign key (a) references p (id) on delete cascade, foreign key (b) references p (name) on delete set default)
create table cents (d decimal(5, 2) primary key)
CREATE table dimes (d decimal(5, 1), foreign key (d) references cents (d)) => error 3780

-- A dump creates and fills its tables in any order.
set foreign_key_checks = 0
CREATE table y (a bigint, foreign key (a) references p (id))
CREATE table y (a int, foreign key (a) references p (w))
create table y (a int, foreign key (a) references later (id) on delete cascade)
insert into y values (1), (2)
alter table c modify v varchar(2)
alter table c modify p bigint
alter table p drop index uv2
set foreign_key_checks = 1
insert into y values (1)
insert into y values (null)
alter table y add b int
CREATE table later (id bigint primary key)
CREATE table later (other int primary key)
CREATE table later (id int, key (id))
create table wide (id bigint primary key)
rename table wide to later
alter table wide rename to later
create table narrow (id int primary key)
insert into narrow values (1), (2), (3)
delete from narrow where id = 3
rename table narrow to later
delete from later where id = 1
select a from y order by a
rename table later to last
insert into y (a) values (2)
drop table last
set foreign_key_checks = 0
truncate last
drop table last
set foreign_key_checks = 1
insert into y (a) values (2)

-- A parent can go with its children.
drop table p, c
drop table x, p, c
create table own (id int primary key, up int, foreign key (up) references own (id))
insert into own values (1, 1)
truncate own
drop table own

-- On request a key can refer to the start of any index, and then acts as if the parent were the only one.
create table loose (id int primary key, w int, x int, n int, key kw (w, x))
set restrict_fk_on_non_standard_key = off => ok 0
CREATE table bound (w int, foreign key (w) references loose (n))
CREATE table bound (w int, foreign key (w) references loose (w) on update cascade)
alter table loose drop index kw
insert into loose values (1, 1, 1, 1), (2, 1, 2, 2)
insert into bound values (1)
delete from loose where id = 1
update loose set w = 2 where id = 2
select * from bound

-- With the checks off, the two sides of a key are converted one after the other. The key holds in between.
create table country (code char(3) primary key) charset utf8mb3
create table city (id int primary key, country char(3), foreign key (country) references country (code) on delete cascade on update cascade) charset utf8mb3
insert into country values ('a'), ('b'), ('c'), ('é')
insert into city values (1, 'a'), (2, 'B'), (3, 'é'), (4, 'c')
alter table country convert to character set utf8mb4
alter table city convert to character set utf8mb4
set foreign_key_checks = 0
alter table country convert to character set binary
alter table country convert to character set utf8mb4
set foreign_key_checks = 1
insert into city values (5, 'A')
insert into city values (6, 'z')
delete from country where code = 'a'
update country set code = 'd' where code = 'c'
select * from city order by id
alter table city convert to character set utf8mb4
delete from country where code = 'b'
set foreign_key_checks = 0
alter table city modify country char(3) collate utf8mb4_unicode_ci
alter table country modify code char(3) collate utf8mb4_unicode_ci
set foreign_key_checks = 1
insert into city values (7, 'D'), (8, 'E')
insert into city values (9, 'b')
select * from city order by id

-- A copy may change a key's columns where their stored values stay.
create table tree (id varchar(3) primary key, up varchar(3), foreign key (up) references tree (id)) charset utf8mb3
insert into tree values ('a', null), ('b', 'A')
alter table tree convert to character set latin1
alter table tree convert to character set utf8mb4
alter table tree modify id varchar(4), modify up varchar(4), algorithm = copy
alter table tree modify id varchar(80), modify up varchar(80)
alter table tree modify id varchar(5) collate utf8mb4_unicode_ci, modify up varchar(5) collate utf8mb4_unicode_ci
alter table tree convert to character set utf8mb3
delete from tree where id = 'a'
select * from tree order by id
create table counted (id int auto_increment primary key)
create table counting (id int primary key, counted int auto_increment, key (counted), foreign key (counted) references counted (id))
alter table counted modify id int not null
alter table counting modify counted int not null
