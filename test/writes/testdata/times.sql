-- Each value is inserted in strict mode, and then with IGNORE.
create table t1 (id int primary key, v date)
insert into t1 values (1, '2020-02-29')
insert ignore into t1 values (-1, '2020-02-29')
insert into t1 values (2, '2021-02-29')
insert ignore into t1 values (-2, '2021-02-29')
insert into t1 values (3, '20-1-2')
insert ignore into t1 values (-3, '20-1-2')
insert into t1 values (4, 20200102)
insert ignore into t1 values (-4, 20200102)
insert into t1 values (5, '0000-00-00')
insert ignore into t1 values (-5, '0000-00-00')
insert into t1 values (6, '2020-00-01')
insert ignore into t1 values (-6, '2020-00-01')
insert into t1 values (7, 'x')
insert ignore into t1 values (-7, 'x')
insert into t1 values (8, '')
insert ignore into t1 values (-8, '')
insert into t1 values (9, timestamp'2020-01-02 00:00:00')
insert ignore into t1 values (-9, timestamp'2020-01-02 00:00:00')
insert into t1 values (10, '9999-12-31')
insert ignore into t1 values (-10, '9999-12-31')
select id, v from t1 order by id

create table t2 (id int primary key, v datetime)
insert into t2 values (1, '2020-01-02 03:04:05')
insert ignore into t2 values (-1, '2020-01-02 03:04:05')
insert into t2 values (2, '2020-01-02T03:04:05.4')
insert ignore into t2 values (-2, '2020-01-02T03:04:05.4')
insert into t2 values (3, '2020-01-02')
insert ignore into t2 values (-3, '2020-01-02')
insert into t2 values (4, 20200102030405)
insert ignore into t2 values (-4, 20200102030405)
insert into t2 values (5, '2020-01-02 25:00:00')
insert ignore into t2 values (-5, '2020-01-02 25:00:00')
insert into t2 values (6, '2020-01-02 03:04:05 x')
insert ignore into t2 values (-6, '2020-01-02 03:04:05 x')
insert into t2 values (7, 0)
insert ignore into t2 values (-7, 0)
insert into t2 values (8, date'2020-01-02')
insert ignore into t2 values (-8, date'2020-01-02')
select id, v from t2 order by id

create table t3 (id int primary key, v datetime(3))
insert into t3 values (1, '2020-01-02 03:04:05.1234')
insert ignore into t3 values (-1, '2020-01-02 03:04:05.1234')
select id, v from t3 order by id

create table t4 (id int primary key, v timestamp null)
insert into t4 values (1, '1970-01-01 00:00:01')
insert ignore into t4 values (-1, '1970-01-01 00:00:01')
insert into t4 values (2, '1970-01-01 00:00:00')
insert ignore into t4 values (-2, '1970-01-01 00:00:00')
insert into t4 values (3, '2038-01-19 03:14:07')
insert ignore into t4 values (-3, '2038-01-19 03:14:07')
insert into t4 values (4, '2038-01-19 03:14:08')
insert ignore into t4 values (-4, '2038-01-19 03:14:08')
insert into t4 values (5, '0000-00-00')
insert ignore into t4 values (-5, '0000-00-00')
select id, v from t4 order by id

create table t5 (id int primary key, v time)
insert into t5 values (1, '838:59:59')
insert ignore into t5 values (-1, '838:59:59')
insert into t5 values (2, '839:00:00')
insert ignore into t5 values (-2, '839:00:00')
insert into t5 values (3, '-1 01:00:00')
insert ignore into t5 values (-3, '-1 01:00:00')
insert into t5 values (4, 10203)
insert ignore into t5 values (-4, 10203)
insert into t5 values (5, '10:61:00')
insert ignore into t5 values (-5, '10:61:00')
insert into t5 values (6, '12:00:00x')
insert ignore into t5 values (-6, '12:00:00x')
insert into t5 values (7, timestamp'2020-01-02 03:04:05')
insert ignore into t5 values (-7, timestamp'2020-01-02 03:04:05')
select id, v from t5 order by id

create table z (id int primary key, ts timestamp null default '2020-01-01 00:00:00', dt datetime)
set time_zone = '+05:30'
insert into z values (1, '2020-06-01 12:00:00', '2020-06-01 12:00:00'), (2, default, null)
insert into z values (3, '1970-01-01 05:00:00', null)
insert into z select id + 10, ts, ts from z
update z set ts = ts + interval 1 hour, dt = ts where id = 1
insert into z (id, ts) values (2, '2021-01-01') on duplicate key update dt = values(ts)
set time_zone = '+00:00'
select * from z order by id

-- A fraction is rounded, and an offset is read.
create table r (id int primary key, d date, dt datetime(1), tm time, ts timestamp null)
insert into r values (1, '1999-12-31 23:59:59.5', '1999-12-31 23:59:59.96', '00:00:59.5', '2020-01-01 10:10:10+05:30')
select * from r
insert into r (id, ts) values (2, '2024-10-27 01:30:00')
-- The reference has no tables of named zones.
set time_zone = 'Europe/Berlin' => ok 0
insert into r (id, ts) values (3, '2024-03-31 02:30:00') => error 1292
-- The second 02:30 of that night stays the second when it is copied.
insert into r (id, ts) select 4, ts from r where id = 2
update r set id = 5 where id = 4
set time_zone = '+00:00'
select ts from r where id = 5

-- MySQL advises against strict mode without its modes for zero dates.
set sql_mode = 'STRICT_ALL_TABLES' => ok 0
create table zero (id int primary key, d date, ts timestamp null)
insert into zero values (1, '0000-00-00', '0000-00-00'), (2, '2020-00-00', null)
insert into zero values (3, null, '2020-00-00')
select * from zero order by id

-- An offset is taken only from 1970 to the start of 3001.
create table shifted (id int primary key, dt datetime, tm time)
insert into shifted (id, dt) values (1, '1970-01-01 01:00:00+03:00')
insert into shifted (id, dt) values (2, '3001-01-19 00:00:00+00:00')
insert into shifted (id, tm) values (3, '1960-01-01 00:00:00+01:00')
insert ignore into shifted (id, dt) values (4, '1960-01-01 00:00:00+01:00')
insert into shifted (id, dt) values (5, '3001-01-18 23:59:59+00:00')
select * from shifted order by id
