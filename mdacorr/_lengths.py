"""The distances, in Å, by which atoms and beads are taken to be bonded."""

#: The longest covalent bond of a biomolecule is the disulfide's 2.05 Å. Beads lie further apart.
LONGEST_BOND = 2.1
#: Inside a residue, two neighbours of one atom come as near as 2.1 Å, so a bond must be clearly
#: shorter. This still holds C–S (1.8 Å); bonds to Se, Br and I need the second length.
BOND_IN_RESIDUE, BOND_TO_HEAVY_ELEMENT = 1.95, 2.2
#: Where the names already say that two atoms are bonded, a strained model may stretch them so far.
STRAINED_BOND = 2.5
#: A peptide bond is 1.33 Å long; this range allows for heat and for rough models.
AMIDE_BOND = 1.1, 1.7

#: Consecutive Cα atoms are 3.8 Å apart, and 2.9 Å across a cis bond. Beads that stand for them
#: vibrate within this range.
ALPHA_STEP = 2.7, 4.8
#: If most steps are longer than this, the beads do not sit on the Cα atoms.
UNLIKE_ALPHA_STEP = 4.5
#: Soft bonds, as in Martini, stretch this far; only unbroken numbering vouches for such a step.
STRETCHED_BEAD_STEP = 6.5
#: Consecutive nucleotides are about 7 Å apart, which is the longest regular step of a bead chain.
LONGEST_BEAD_STEP = 9.0
#: Beads at centres of mass, as in CALVADOS, lie further apart still.
CENTRE_STEP = 11.5
#: No model has a step this long, so the chain is cut by the box or has the wrong atoms.
BROKEN_STEP = 12.0
