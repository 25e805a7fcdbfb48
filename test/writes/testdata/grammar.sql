-- Syntax that Vitess's parser lacks, and the texts in which definitions are shown.
create table a (id int primary key, n int default 7, s varchar(9) default ('x'), constraint a_sum check (id + n * 2 > 0 and s <> 'it''s'))
create table b (id int primary key, m int)
create table c (id int primary key, k int)
insert into a (id) values (1), (2), (3)
insert into b values (1, 10), (2, 20)
insert into c table b
update c set k := k + 1, c.id := id + 1 order by id desc
table b union table c order by id, m
table b except table c order by id
select id from b where (id, m) in (table c)
select a.id, m, k from a left join b join c on b.id = c.id on a.id = b.id order by a.id
select a.id, m from { oj a left join b on a.id = b.id } order by a.id
select {d '2020-01-31'} + interval 1 day, {fn concat('a', 'b')}, {ts '2020-01-02 03:04:05'}
select id, sum(m) from b group by rollup (id)
select count(*) from b order by m
select id from b natural inner join c
select id escape, m cast from b order by escape
delete quick from c.* using c, b where c.id = b.id
table c order by id
show create table a
show columns from a
select check_clause from information_schema.check_constraints where constraint_name = 'a_sum'
create view v as select n, n + 1 as next from a
create view w as table v
show columns from w
select 1 = 2 member of ('[2]'), 2 member of ('[2]') = 1, 1 = case when 1 = 1 then 2 end member ('[2]')
select 1 from b order by count(*)
select 1e, 0B1, x.1e2, 1e2y from (select 3 `1e`, 4 `0B1`, 5 `1e2`) x
create table k (a int, b int, c char(1) collate utf8mb4_0900_ai_ci, d char(1), key (b), unique (a, b), unique (a), unique (b))
show columns from k
show create table k
