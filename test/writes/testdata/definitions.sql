-- DROP DEFAULT takes even NULL from a nullable column, unless it is an ENUM.
create table d (id int primary key, n int default 5, t text, ts timestamp null, e enum('a', 'b') default 'b')
insert into d (id) values (1)
alter table d alter n drop default, alter t drop default, alter ts drop default, alter e drop default
show create table d
insert into d (id, t, ts) values (2, null, null)
insert into d values (2, default, null, null, null)
insert into d (id, n, t, ts) values (2, null, null, null)
insert into d select 3, 1, null, null, null
insert ignore into d (id) values (4)
insert ignore into d values (5, default, default, default, default), (6, 6, 'x', null, 'a')
insert into d (id, t, ts, n) values (7, n, null, 1)
update d set n = default where id = 1
update d set n = default(n) where id = 1
update ignore d set n = default where id = 1
insert ignore into d values (6, 1, null, null, null) on duplicate key update n = default
select * from d order by id
create table alike like d
show create table alike
create table copied as select * from d
show create table copied
alter table d rename column n to m, add z int
show create table d
alter table d alter m set default null, modify ts timestamp null, modify t text
show create table d
insert into d (id) values (8)
select * from d order by id

-- A check names its columns as it was written, until the next ALTER TABLE.
create table c (a int, b int, constraint positive check (B > 0))
show create table c
alter table c add index (a), algorithm = inplace
show create table c
alter table c add constraint other check (A > 0)
show create table c
insert into c values (1, 0)

-- The '' that stands for a bad value cannot be told from a member ''.
create table blank (id int primary key, e enum('a', '', 'b') not null)
create table plain (id int primary key, e enum('a', 'b') not null)
insert ignore into blank values (1, ''), (2, 2), (3, 'a')
insert into blank values (4, 'x')
insert into blank values (4, null)
insert into blank select id + 10, e from blank
select id, e, e + 0 from blank order by id
insert into plain values (1, 'b')
alter table plain modify e enum('a', 'b', '') not null
alter table plain modify e enum('a', 'b') not null
insert ignore into plain values (2, 'x')
select id, e, e + 0 from plain order by id
insert ignore into blank values (4, 'x') => error 1235
insert ignore into blank values (5, null) => error 1235
insert into blank values (6, '0') => error 1235
insert into blank select id + 20, e from plain => error 1235
alter table plain modify e enum('a', 'b', '') not null => error 1235
