-- Of the select items that share a name, only plain columns are ambiguous. The first other one is meant.
create table p (x int primary key, y int)
insert into p values (0, 1), (1, 0), (2, 5)
select 0 as a, 1 as a, (select x from p where x = a)
select x + 0 as a, y + 0 as a, (select a) from p order by x
select x as a, y + 0 as a from p order by a
select x + 0 as a, y as a from p order by a
select x as a, y + 0 as a, y as a from p order by a
select x as a, y as a, y + 0 as a from p order by a
select x as a, y as a from p order by a
select x, y + 0 as x from p order by x
select x as a, y + 0 as a from p having a = 0
select max(x) a, min(x) a from p having a = 2
select x div 2 as a, count(*) as a from p group by a order by 1

-- A row alias makes the bare name of an inserted column ambiguous.
insert into p values (1, 7) as n on duplicate key update y = y + 1
insert into p values (1, 7) as n on duplicate key update y = p.y + n.y
insert into p values (1, 7) as n (k, v) on duplicate key update y = y + v
insert into p (x) values (1) as n on duplicate key update y = y + 1
select * from p order by x

-- A subquery with too many rows is only a warning to MySQL under IGNORE.
update ignore p set y = (select 1 union select 2) => error 1235
update p set y = (select 1 union select 2)
