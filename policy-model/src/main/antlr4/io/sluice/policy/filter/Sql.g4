// The filter language: a subset of ClickHouse SQL, with ClickHouse's operator precedence.
// ANTLR generates SqlLexer and SqlParser from this file. FilterParser runs them, and
// ConditionBuilder turns the parse tree into a typed Condition.
grammar Sql;

options { caseInsensitive = true; }

filter      : disjunction EOF ;
disjunction : conjunction (OR conjunction)* ;
conjunction : negation (AND negation)* ;
// One operand of AND, which need not be negated: `a`, `a > 1`, `NOT a IS NULL`.
negation    : NOT* term relation? nullTest? ;
nullTest    : IS NOT? NULL ;

// What follows the subject of a test. IN with no brackets is for an account's list, as in
// `a IN attribute('x')`.
relation
    : OPERATOR term                                # comparison
    | NOT? IN ('(' term (',' term)* ')' | term)    # membership
    | NOT? BETWEEN term AND term                   # range
    | NOT? (LIKE | ILIKE) term                     # pattern
    ;

term
    : '(' disjunction ')'                                # group
    | WORD '(' (disjunction (',' disjunction)*)? ')'     # call
    | WORD '(' WORD '->' disjunction ',' path ')'        # quantifier
    | path                                               # column
    | path subscript                                     # element
    | WORD '(' disjunction (',' disjunction)* ')' subscript  # part
    | term '%' term                                      # remainder
    | '[' (term (',' term)*)? ']'                        # list
    | STRING                                             # string
    | sign=('-' | '+')? NUMBER                           # number
    | (TRUE | FALSE)                                     # truth
    | NULL                                               # null
    ;

subscript : '[' sign='-'? NUMBER ']' ;

path : (WORD | QUOTED) ('.' (WORD | QUOTED))* ;

AND     : 'and' ;
BETWEEN : 'between' ;
FALSE   : 'false' ;
ILIKE   : 'ilike' ;
IN      : 'in' ;
IS      : 'is' ;
LIKE    : 'like' ;
NOT     : 'not' ;
NULL    : 'null' ;
OR      : 'or' ;
TRUE    : 'true' ;

OPEN     : '(' ;
CLOSE    : ')' ;
OPERATOR : '=' | '==' | '!=' | '<>' | '<' | '<=' | '>' | '>=' ;
NUMBER   : ([0-9]+ ('.' [0-9]*)? | '.' [0-9]+) ('e' [+-]? [0-9]+)? ;
// A word takes in dotted parts, so that `a.1` and `a.in` are names.
WORD     : NAME ('.' (LETTER | [0-9])+)* ;
STRING   : '\'' (~['\\] | '\\' . | '\'\'')* '\'' ;
QUOTED   : '"' (~["\\] | '\\' . | '""')* '"' | '`' (~[`\\] | '\\' . | '``')* '`' ;
SPACE    : [ \t\r\n]+ -> skip ;
// Any other character is a token too, so that the parser reports it and the lexer never fails.
OTHER    : . ;

fragment NAME : LETTER (LETTER | [0-9])* ;
fragment LETTER options { caseInsensitive = false; } : [\p{L}_] ;
