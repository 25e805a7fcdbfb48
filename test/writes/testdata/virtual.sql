-- A virtual column is added without a look at the rows, and its readers get the nearest value that fits.
create table t (id int primary key, a int, s varchar(20), doc json, x int, changed timestamp null on update current_timestamp)
insert into t (id, a, s, doc) values (1, null, 'abc', '{"n": 7, "w": "seven"}'), (2, 1000, '1.5', '{"n": "8"}'), (3, -1, '12x', null)
create table odd as select id, a, s, doc from t
alter table odd add required int as (a) not null, add tiny tinyint as (a), add natural_number int unsigned as (a), add parsed int as (s), add cut char(2) as (s)
alter table odd add chosen enum('abc', 'x') as (s), add bits bit(3) as (a), add tenths decimal(3,1) as (a / 3), add single float as (a / 3), add letter varchar(3) as (0x41), add code int as (0x41)
alter table odd add n int as (doc -> '$.n'), add w varchar(3) as (doc ->> '$.w'), add part json as (doc -> '$.w')
select * from odd order by id
select id from odd where tiny = 127 or parsed = 12 order by id
select t.id, o.required, o.code from t left join odd o on o.id = t.id + 1 order by t.id
select cut, count(*), sum(tiny) from odd group by cut order by cut
alter table odd add parsed_json json as (s)
select parsed_json from odd
select id from odd order by id
alter table odd force
alter table odd drop parsed_json
select * from odd order by id
alter table odd algorithm = copy
alter table odd add key (tiny)

-- Writes see the values of the rows that were there before the column.
alter table t add v int as (a * 2), add w int as (coalesce(v, 0) + id) not null
select id, v, w from t order by id
update t set x = v where id = 2
update t set a = a + 1, x = w where id = 3
select id, a, x, v, w from t order by id
update t set changed = null
update t set v = default
update t set a = a, w = default where id = 1
insert into t (id) values (2) on duplicate key update v = default
select id, changed from t order by id
update t set id = id + 10 where w = 2002
insert into t (id, a) values (12, 5) on duplicate key update a = values(v), x = v
delete from t where v is null
select id, a, x, v, w from t order by id
create table r (id int primary key, a int)
insert into r values (1, 1), (2, 2), (3, 3), (4, 100)
alter table r add v int as (a + 1), add w tinyint as (v * 2) not null
replace into r (id, a) values (1, 1)
replace into r (id, a) values (2, 5)
update r set a = 200 where id = 3
select * from r order by id
select * from r where id = 3 for update

-- Whatever needs the values has them computed for all rows.
create table k (id int primary key, a int)
insert into k values (1, 1), (2, 2), (3, 2)
alter table k add v int as (a + 1), add w int as (v + id)
alter table k add unique key (v)
alter table k add unique key (w)
select * from k where w = 5
insert into k (id, a) values (4, 0)
alter table k drop key w
update k set a = 9 where id = 1
alter table k add constraint small check (v < 10)
alter table k add constraint small check (v < 11)
update k set a = 10 where id = 2
alter table k drop check small
alter table k add s int as (w * 2) stored
select * from k order by id
alter table k drop s
alter table k add key f ((w + 1))
select * from k where w + 1 = 13
alter table k drop key f
alter table k add z int as (w) not null, add y int default 0, algorithm = copy
alter table k modify v int as (a + 2)
select * from k order by id
create table k2 like k
insert into k2 (id, a) select id, w from k
select * from k2 order by id

-- Each reader's time zone applies.
create table z (id int primary key, at timestamp null, other timestamp null)
set time_zone = '+00:00'
insert into z values (1, '2024-01-01 23:30:00', null)
alter table z add day date as (date(at)), add copy timestamp as (at) null, add half enum('AM', 'PM') as (date_format(at, '%p'))
set time_zone = '+02:00'
update z set other = copy
select * from z
set time_zone = '+00:00'
select * from z

-- A table with PARTITION BY is copied, and its rows are counted, for all changes of virtual columns that are not instant.
create table p (id int primary key, s varchar(4)) partition by key (id) partitions 3
insert into p values (1, 'a'), (2, 'b')
alter table p add v int as (id + 1)
alter table p add key k ((concat(s, id mod 3)))
alter table p add w tinyint as (id * 100)
alter table p add w tinyint as (v * 10)
alter table p drop w
select * from p order by id

-- An action of a foreign key does not compute a column that nothing stores, so its value need not fit.
create table parent (id int primary key)
create table child (id int primary key, p int, n int, foreign key (p) references parent (id) on update cascade on delete set null)
insert into parent values (1), (2), (3), (4)
insert into child values (1, 1, 1), (2, 2, 2), (3, 3, 3), (4, 4, 4)
alter table child add required int as (p) not null, add tiny tinyint as (p)
update parent set id = 1100 where id = 1
delete from parent where id = 2
alter table child add constraint positive check (n > 0) not enforced, add next int as (n + 1), add key (next)
update parent set id = 1300 where id = 3
delete from parent where id = 4
select * from child order by id

-- One that depends on the time zone is computed by its readers even if it is stored for a key or a check.
create table hours (id int primary key, at timestamp null, x int, h int as (hour(at)), next int as (h + 1), total int as (next + x) stored, check (h > x))
insert into hours (id, at, x) values (1, '2024-01-01 10:00:00', 5), (2, '2024-01-01 12:00:00', 5)
set time_zone = '+05:00'
update hours set x = 14 where id = 1
update hours set x = 15 where id = 1
insert into hours (id, at, x) values (2, '2024-01-01 12:00:00', 0) on duplicate key update x = next - 2
select * from hours order by id
update hours set at = '2024-01-01 20:00:00', x = h - 1 where id = 2
set time_zone = '+00:00'
select * from hours order by id

-- Each link of a chain is computed once.
create table chain (id int primary key, x bigint, at timestamp null)
insert into chain values (1, 0, '2024-01-01 01:00:00')
alter table chain add v0 bigint as (hour(at)), add v1 bigint as (v0 + v0), add v2 bigint as (v1 + v1), add v3 bigint as (v2 + v2), add v4 bigint as (v3 + v3), add v5 bigint as (v4 + v4), add v6 bigint as (v5 + v5), add v7 bigint as (v6 + v6), add v8 bigint as (v7 + v7), add v9 bigint as (v8 + v8), add v10 bigint as (v9 + v9), add v11 bigint as (v10 + v10), add v12 bigint as (v11 + v11), add v13 bigint as (v12 + v12), add v14 bigint as (v13 + v13), add v15 bigint as (v14 + v14), add v16 bigint as (v15 + v15), add v17 bigint as (v16 + v16), add v18 bigint as (v17 + v17), add v19 bigint as (v18 + v18), add v20 bigint as (v19 + v19), add v21 bigint as (v20 + v20), add v22 bigint as (v21 + v21), add v23 bigint as (v22 + v22), add v24 bigint as (v23 + v23), add v25 bigint as (v24 + v24), add v26 bigint as (v25 + v25), add v27 bigint as (v26 + v26), add v28 bigint as (v27 + v27), add v29 bigint as (v28 + v28), add v30 bigint as (v29 + v29), add v31 bigint as (v30 + v30), add v32 bigint as (v31 + v31), add v33 bigint as (v32 + v32), add v34 bigint as (v33 + v33), add v35 bigint as (v34 + v34), add v36 bigint as (v35 + v35), add v37 bigint as (v36 + v36), add v38 bigint as (v37 + v37), add v39 bigint as (v38 + v38), add v40 bigint as (v39 + v39)
select v40 from chain
alter table chain add key (v40)
insert into chain (id, x, at) values (2, 0, '2024-01-01 02:00:00')
update chain set x = v39
update chain set at = '2024-01-01 03:00:00' where id = 1
select id, x, v40 from chain order by id
