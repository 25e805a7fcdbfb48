set cte_max_recursion_depth = 2000;

create table shelf (id int primary key, room int not null);
insert into shelf values (1, 2), (2, 1), (3, 2), (4, 1);

create table book (id int primary key, shelf_id int not null, pos int, genre int not null, title varchar(20));
insert into book values (1, 1, 50, 2, 'b'), (2, 1, 40, 1, 'a'), (3, 1, 10, 2, 'f'), (4, 1, 20, 1, 'c'), (5, 1, 30, 3, 'e'),
  (6, 3, 45, 3, null), (7, 3, null, 1, 'g'), (8, 3, 70, 2, 'd'), (9, 2, 5, 1, 'h');

create table item (id int primary key, kind int, weight int not null, label varchar(20) not null, key (kind));
insert into item
with recursive n(i) as (select 1 union all select i + 1 from n where i < 1096)
select i, nullif(i * 7 % 5, 0), i * 31 % 11, concat('w', i * 17 % 300) from n;

# Some codes differ only after the part that a node's key keeps.
create table coded (num int not null, code varchar(150) not null, weight int not null, primary key (code, num));
insert into coded select id % 7, concat(if(id % 3 = 0, repeat('m', 110), ''), md5(id)), weight from item;

create table pair (a int not null, b int not null, weight int not null, primary key (a, b));
insert into pair select id % 9, id, weight from item;

create table loose (num int not null, weight int not null, label varchar(20) not null);
insert into loose select id * 389 % 1097 % 1000, weight, label from item;
