-- A unique key that lacks the shard key holds over all nodes.
create table users (id int primary key, email varchar(60), phone bigint, name varchar(20), unique key (email), unique key (phone))
insert into users values (1, 'ana@a.test', 10, 'Ana'), (2, 'bo@b.test', 20, 'Bo'), (3, null, null, 'Cy'), (4, null, null, 'Di'), (5, 'ed@e.test', null, 'Ed')
insert into users values (6, 'ANA@a.test', 60, 'x')
insert into users values (6, 'f@f.test', 20, 'x')
insert into users values (6, 'f@f.test', 60, 'x'), (7, 'F@f.test', 70, 'x')
select id from users where email = 'f@f.test'
select id, name from users where email = 'BO@b.test'
select id from users where 'bo@b.test' = email and name = 'Al'
select id from users where email = 'bo@b.test' collate utf8mb4_bin
select id from users where email = 'BO@b.test' collate utf8mb4_bin
select id from users where email in ('ana@a.test', 'ed@e.test', 'none', null) order by id
select id from users where email is null order by id
select id from users where email <=> null order by id
select id from users where email = null
select count(*), max(id) from users where phone = 20
select count(*), max(id) from users where phone = 21
select id from users where phone = 20.5
select id from users where phone = '20'
select id from users where email > 'b' order by email
select a.id, b.name from users a join users b on b.id = a.id where a.email = 'ana@a.test'
select a.id, b.id from users a left join users b on b.phone = a.phone + 10 order by a.id

-- Entries follow their rows.
update users set email = 'cy@c.test' where id = 3
update users set email = null where id = 5
update users set email = 'Ana@A.test' where id = 1
update users set email = 'bo@b.test' where id = 4
update ignore users set email = 'bo@b.test', name = 'lost' where id = 4
update users set id = id + 100 where email = 'bo@b.test'
update users set name = 'Bob' where email = 'bo@b.test'
update users set name = 'nobody' where email = 'ed@e.test'
update users set phone = phone + 10 order by phone
update users set phone = phone + 10 order by phone desc
insert into users values (8, 'ed@e.test', 10, 'Ed again')
select * from users where email = 'bo@b.test'
select * from users where phone = 30
select * from users where email = 'ana@a.test' for update
select * from users where email = 'none' for update
delete from users where id = 3
delete from users where email = 'ana@a.test' and name = 'other'
delete from users where email = 'ana@a.test'
insert into users values (9, 'cy@c.test', 20, 'Cy again'), (10, 'ana@a.test', 100, 'Ana again')
select * from users order by id

-- Collisions are found through them.
insert ignore into users values (11, 'cy@c.test', 110, 'a'), (12, 'g@g.test', 30, 'b'), (13, 'g@g.test', 130, 'c'), (14, 'G@g.test', 140, 'd')
insert into users values (15, 'g@g.test', 150, 'e') on duplicate key update name = values(name), phone = values(phone)
insert into users values (16, 'h@h.test', 150, 'f') on duplicate key update id = 17, email = 'i@i.test'
insert into users values (18, 'i@i.test', 180, 'g') on duplicate key update phone = 30
replace into users values (19, 'cy@c.test', 30, 'replaces two')
replace into users values (4, 'i@i.test', 100, 'replaces three')
select * from users order by id
select id from users where phone in (20, 30, 100, 150) order by id

-- A transaction reads its own entries, and takes them back.
begin
select id from users where email = 'cy@c.test'
update users set email = 'own@o.test' where id = 19
select id from users where email = 'cy@c.test'
select id from users where email = 'own@o.test'
savepoint s
insert into users values (20, 'cy@c.test', 200, 'x')
delete from users where email = 'own@o.test'
insert into users values (21, 'own@o.test', 30, 'y')
rollback to s
insert into users values (22, 'own@o.test', 220, 'z')
insert into users values (22, 'cy@c.test', 220, 'z') on duplicate key update name = 'no'
update users set name = 'found' where email = 'cy@c.test'
commit
select * from users order by id
truncate users
insert into users values (1, 'cy@c.test', 220, 'after')
create table twin like users
insert into twin select * from users
insert into twin values (2, 'cy@c.test', 1, '')

-- Keys of several columns and of other types, in a table without a primary key.
create table mixed (a int, b varchar(200), d decimal(30, 2), f double, e enum('x', 'y'), at datetime, unique (a), unique (b, d), unique (f), unique (e, at))
insert into mixed values (1, repeat('a', 150), 1.5, 0, 'x', '2024-01-01'), (2, concat(repeat('a', 149), 'b'), 1.5, 1, 'y', '2024-01-01'), (null, 'c', null, null, null, null)
insert into mixed (a, b, d) values (3, repeat('A', 150), 1.50)
insert into mixed (a, f) values (3, -0e0)
insert into mixed (a, e, at) values (3, 2, '2024-01-01')
insert into mixed (b) values ('c')
select a from mixed where b = repeat('a', 150) and d = 1.5
select a from mixed where e = 'y' and at = '2024-01-01'
select a from mixed where f = 0
update mixed set a = a + 10
update mixed set a = 1, d = 7 where b = 'c' limit 1
replace into mixed (a, b, d, f) values (20, 'c', 7, 1)
select a, length(b), d, f, e from mixed order by a

-- Keys come and go.
alter table users drop index email
insert into users values (2, 'CY@c.test', 2, 'twice')
alter table users add unique email (email)
delete from users where id = 2
alter table users add unique email (email)
insert into users values (2, 'CY@c.test', 2, 'twice')
alter table users rename column email to mail, rename index phone to tel, modify mail varchar(100)
alter table users rename column email to mail, rename index phone to tel
select id from users where mail = 'cy@c.test'
alter table users add unique (name, phone)
alter table users drop column phone
insert into users values (3, 'z', 'after')
rename table users to people
insert into people values (3, 'cy@c.test', 'other')
drop table people

-- IGNORE skips a row that no partition takes.
create table ranged (id int primary key, u int) partition by range (id) (partition low values less than (5))
insert ignore into ranged values (1, 1), (70, 3), (1, 2), (2, 2)
insert into ranged values (1, 1), (70, 3) on duplicate key update u = 9
update ignore ranged set id = id + 3 order by id desc
insert ignore into ranged values (2, 0) on duplicate key update id = 9
replace into ranged values (9, 9)
select * from ranged order by id

-- Indexes have MySQL's names.
create table named (id int primary key, e varchar(9), t int, p int, unique (t, (lower(e))), constraint f1 foreign key (p) references named (id))
alter table named drop foreign key f1
alter table named add constraint f2 foreign key (p) references named (id)
create table twice (id int primary key, p int, q int, key (q desc), constraint g1 foreign key (p) references twice (id), constraint g2 foreign key (p) references twice (id), foreign key (q) references twice (id))
select table_name, index_name, seq_in_index from information_schema.statistics where table_schema = database() and table_name in ('named', 'twice') order by 1, 2, 3
