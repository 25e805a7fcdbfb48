# Few distinct values, so that joins match, and a NULL in every nullable column.
# Doubles are multiples of 1/4, so that no sum depends on its order.
create table r1 (id int primary key, a int, b bigint, d decimal(8,2), f double, s varchar(12), dt date);
insert into r1 select seq,
  if(seq % 5 = 0, null, seq * 7 % 6 - 1),
  if(seq % 7 = 3, null, seq * 5 % 9),
  if(seq % 6 = 1, null, (seq * 11 % 14 - 4) / 4),
  if(seq % 8 = 2, null, (seq * 3 % 10 - 3) / 4),
  elt(seq * 5 % 11, 'a', 'A', 'ab', 'Ab', 'b', 'b ', '', 'é', ' a'),
  if(seq % 9 = 4, null, date '2023-12-31' + interval seq * 3 % 5 month)
from (with recursive c(seq) as (select 1 union all select seq + 1 from c where seq < 24) select seq from c) numbers;

create table r2 like r1;
insert into r2 select id - 12, a, b, d, f, s, dt from r1 where id between 13 and 24;
delete from r1 where id > 18;

# No key, so whole rows repeat.
create table r3 (id int, a int, b bigint, d decimal(8,2), f double, s varchar(12), dt date);
insert into r3 select id % 4, b, a, d, f, s, dt from r1 where id > 9;
insert into r3 select * from r3 where id = 1;

# No NULL, so the planner may use what NOT NULL allows.
create table r4 (id int primary key, a int not null, b bigint not null, d decimal(8,2) not null,
  f double not null, s varchar(12) not null, dt date not null);
insert into r4 select * from r1 where concat(a, b, d, f, s, dt) is not null;
