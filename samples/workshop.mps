* An invented production plan: three products share wood, labour and a finishing shop.
NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 L  labour
 L  finish
COLUMNS
    chairs    profit            20.0   wood               2.0
    chairs    labour             3.0   finish             1.0
    tables    profit            50.0   wood               8.0
    tables    labour             5.0   finish             2.0
    shelves   profit            15.0   wood               4.0
    shelves   labour             2.0   finish             1.0
RHS
    limits    wood             400.0   labour           320.0
    limits    finish           150.0
BOUNDS
 UP demand    tables            45.0
ENDATA
