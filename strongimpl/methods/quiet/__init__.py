"""Mixed and rationalizable implementation on any prior, by quiet reports (docs/alarms.md).

reports      whether a report is quiet under some conjecture, or else the flag that tempts from it
refutations  the no's: quiet sets, quiet mixing, and either on cells
alarms       the yes of Theorem K
terms        the numbers of its mechanism
"""
