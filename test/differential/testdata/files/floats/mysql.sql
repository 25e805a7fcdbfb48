create table item (id int primary key, price float(10,2), rate double(10,4), whole float(9,0), plain float, cost decimal(10,3), key (price));
insert into item values (1, 19.99, 19.99, 20, 1.1, 19.99), (2, 2.7, 1.14, 12345678, null, 2.7), (3, 1234567.89, 2.7001, 3, 0.1, 3), (4, null, null, null, 7, null);
