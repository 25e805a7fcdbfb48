-- Generated columns are computed on every path.
create table g (id int primary key, a int, b varchar(10) default 'x', v int as (a + 1), s varchar(30) generated always as (concat(b, '-', v)) stored comment 'both', u int as (a * 2) not null unique)
show create table g
show columns from g
select column_name, column_default, is_nullable, extra, generation_expression from information_schema.columns where table_schema = database() and table_name = 'g' order by ordinal_position
insert into g (id, a) values (1, 1), (2, 2)
insert into g values (3, 3, 'c', default, default, default)
insert into g values (4, 4, 'c', 5, default, default)
insert into g values (4, 4, 'c', null, default, default)
insert ignore into g (id, a, v) values (4, 4, default), (5, 5, 6)
insert into g (id, a, v) select 4, 4, 5
insert into g select * from g
insert into g (id, a) select id + 10, a + 10 from g
insert into g (id, a) values (5, 1)
insert into g (id, a) values (5, null)
insert into g (id, a) values (5, null), (6, 6)
insert ignore into g (id, a) values (5, null), (6, 1)
insert into g (id, a) values (7, 2147483647)
insert into g (id, a, b) values (7, 7, v)
insert into g (id, a, v, b) values (8, 8, default, v)
replace into g (id, a) values (20, 1)
replace into g (id, a) values (20, 1)
insert into g (id, a) values (21, 2) on duplicate key update a = values(v) + 100, b = v
insert into g (id, a) values (2, 0) on duplicate key update v = 1
insert into g (id, a) values (2, 0) on duplicate key update v = default
insert into g (id, a) values (2, 0) as n on duplicate key update a = 3
select * from g order by id
update g set b = 'new' where id = 3
update g set a = a + 50 where id = 3
update g set a = 1 where id = 3
update ignore g set a = 1 where id = 3
update g set a = 60, b = v where id = 3
update g set v = 1
update g set v = v
update g set v = default, s = default where id = 3
update g set a = null where id = 3
update g join (select 11 as id, 'j' as b) d using (id) set g.b = d.b
delete from g where v = 13
select * from g order by id
select s, v from g group by a, b order by v, s
create table g2 like g
show create table g2
delete from g where id = 5
create table g3 as select * from g
show create table g3
create table g4 (w int as (a + 1)) select id, a from g
show create table g4
select * from g4 order by id
/**/ create table g5 (a int as (id + 1)) select id, a from g
create view gv as select id, v, s from g
show columns from gv

-- Values are converted as assigned ones are.
create table c (id int primary key, t varchar(20), n tinyint as (t), short varchar(3) as (lower(t)) stored, q decimal(8, 4) as (12 / n) stored, check (n <> 13))
insert into c (id, t) values (1, '12')
insert into c (id, t) values (2, '300')
insert into c (id, t) values (2, '0001')
insert into c (id, t) values (2, 'x')
insert into c (id, t) values (2, '0')
insert into c (id, t) values (2, '13')
insert ignore into c (id, t) values (2, '3000'), (3, '0'), (4, '13')
update c set t = '13' where id = 1
update c set t = '3' where id = 1
select * from c order by id
create table j (id int primary key, doc json, name varchar(20) as (doc->>'$.name'), n int as (doc->'$.n') stored, tags json as (json_extract(doc, '$.tags')), body text as (upper(name)), key (name))
show create table j
insert into j (id, doc) values (1, '{"name": "Ann", "n": 4, "tags": [1]}'), (2, '{}'), (3, null)
update j set doc = json_set(doc, '$.name', 'Bo') where id = 2
select * from j order by id
select id from j where name = 'bo'
create table ts (id int primary key, a int, at timestamp default '2020-01-01 00:00:00' on update current_timestamp, y int as (year(at) > 2020), same timestamp as (at) stored, d datetime as (at) stored)
show create table ts
set time_zone = '+02:00'
insert into ts (id, a) values (1, 1)
set time_zone = '+00:00'
select * from ts
update ts set a = 2
select y, same = at, d = at from ts
insert into ts (id, a) values (2, 1)
insert into ts (id, a) values (2, 1) on duplicate key update a = 1
select y from ts order by id
insert into ts (id, a) values (2, 1) on duplicate key update a = 5
select y from ts order by id

-- A virtual column is as the reader's time zone makes it, and a stored one as the writer's did.
create table z (id int primary key, at timestamp, v date as (date(at)), h int as (hour(at) + day(v)), s date as (date(at)) stored, back timestamp as (s), key (v))
set time_zone = '+05:00'
insert into z (id, at) values (1, '2020-01-02 01:00:00')
select * from z
set time_zone = '+00:00'
select * from z
select id from z where h = 21
alter table z force
select * from z
update z set at = at + interval 1 hour where h = 21
select * from z

-- Foreign keys.
create table parent (id int primary key, v int as (id) unique)
/**/ create table bad (a int, v int as (a), foreign key (v) references parent (id))
/**/ create table bad (a int, foreign key (a) references parent (v))
/**/ create table bad (a int, s int as (a) stored, foreign key (s) references parent (id) on update cascade)
/**/ create table bad (a int, s int as (a) stored, foreign key (a) references parent (id) on delete cascade)
create table named (t varchar(9), unique (t(3)))
/**/ create table bad (t varchar(9), foreign key (t) references named (t))

-- Without strict mode a row keeps its nearest values, through a rebuild too.
create table loose (id int primary key, a int, s tinyint as (a) stored, n int as (a) stored not null, key ((cast(a as char(2)))))
set sql_mode = ''
insert into loose (id, a) values (1, 300), (2, null)
insert into loose (id, a) values (3, null)
insert into loose (id, a) values (4, 4)
update loose set a = -300 where id = 4
set sql_mode = default
alter table loose add unique (a)
select * from loose order by id

-- A stored column may be the key, or choose the partition.
create table k (a int, b int, id int as (a + b) stored primary key)
show create table k
insert into k (a, b) values (1, 1), (2, 2), (3, 3)
insert into k (a, b) values (1, null)
update k set a = 3 where id = 2
update k set a = 100 where id = 2
select * from k where id = 101
create table p (a int, v int as (a % 10)) partition by hash (v) partitions 4
insert into p (a) values (1), (12), (23)
update p set a = a + 1
select * from p where v = 3

-- The rules of a definition.
/**/ create table bad (a int, b int as (c), c int as (a))
/**/ create table bad (a int, b int as (b))
/**/ create table bad (a int, b int as (nothing))
/**/ create table bad (a int auto_increment primary key, b int as (a))
/**/ create table bad (a int, b int as (a) auto_increment, key (b))
/**/ create table bad (a int, b int as (a) default 1)
/**/ create table bad (a int, b timestamp as (a) on update current_timestamp)
/**/ create table bad (a int, b int as (a) primary key)
/**/ create table bad (a int, b int as (a), primary key (a, b))
/**/ create table bad (a int, b int as (rand()))
/**/ create table bad (a int, b datetime as (now()))
/**/ create table bad (a int, b date as (curdate()))
/**/ create table bad (a int, b text as (uuid()))
/**/ create table bad (a int, b text as (user()))
/**/ create table bad (a int, b text as (database()))
/**/ create table bad (a int, b text as (version()))
/**/ create table bad (a int, b int as (connection_id()))
/**/ create table bad (a int, b int as (unix_timestamp()))
/**/ create table bad (a int, b int as (sleep(1)))
/**/ create table bad (a int, b int as (@x))
/**/ create table bad (a int, b int as (@@max_connections))
/**/ create table bad (a int, b int as ((select 1)))
/**/ create table bad (a int, b int as (sum(a)))
/**/ create table bad (a int, b int as (row_number() over ()))
/**/ create table bad (a int, b int as (nothing(a))) => error 1305
/**/ create table bad (a int, b int as (values(a)))
/**/ create table bad (a int, b int as ((a, a)))
create table fine (b int as (fine.A + 1) virtual null, a int, c int as (1), d char(3) character set latin1 collate latin1_bin as ('x') stored not null invisible comment 'c', e int as (b) unique key, f varchar(3) generated always as (a) stored collate utf8mb4_bin)
show create table fine
create table notnull (a int, b int as (a) not null, unique (b))
show columns from notnull

-- ALTER TABLE.
create table a (id int primary key, x int, y varchar(5))
insert into a values (1, 1, 'a'), (2, 200, 'b')
alter table a add v int as (x + 1)
alter table a add s int as (v * 2) stored
alter table a add bad tinyint as (x) stored
alter table a add bad int as (v) first
alter table a drop x
alter table a rename column x to z
alter table a change x z int
alter table a drop v
alter table a modify v int as (x + 1) stored
alter table a modify s int as (v * 2) virtual
alter table a modify v int
alter table a modify y varchar(5) as ('k')
alter table a modify v int as (x + 2)
alter table a modify s int as (v * 3) stored
alter table a modify v bigint as (x + 2)
alter table a modify v bigint as (x + 2) comment 'c'
alter table a modify v bigint as (x + 2) after s
alter table a alter v set default 1
alter table a alter v drop default
alter table a modify x decimal(6, 1)
alter table a modify x int auto_increment unique
select * from a order by id
alter table a modify y varchar(5) as ('k') stored
alter table a modify s int
alter table a change x z int, modify v bigint as (z + 5)
alter table a add unique (v)
alter table a add w int as (z) not null
alter table a drop w
alter table a drop y
show create table a
select * from a order by id
alter table a drop z, add z int default 7 after id
select * from a order by id
alter table a drop z, drop v
alter table a add big tinyint as (s * 1000)
alter table a drop big
alter table a add big tinyint as (s * 1000), with validation
alter table a add t int as (s) stored, algorithm = inplace
alter table a add t int as (s) stored, algorithm = instant
alter table a add t int as (s) stored, lock = none
alter table a add t int as (s), algorithm = instant
alter table a add t2 int as (s), add key (s), algorithm = inplace
alter table a add t3 int as (s) first, algorithm = inplace
alter table a modify t int as (s + 1), algorithm = inplace
alter table a alter t set invisible, algorithm = instant
alter table a add key ((s + 1)), algorithm = instant
alter table a add key ((s + 1)), lock = none
alter table a add key ((s + 1)), algorithm = inplace
alter table a add t3 int as (s)
alter table a drop t
rename table a to renamed
show create table renamed
