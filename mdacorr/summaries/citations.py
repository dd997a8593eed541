"""The sources that the methods paragraph cites."""

#: By the words that cite each in the text.
_SOURCES = {
    "Diez et al. 2022": "J. Chem. Theory Comput. 18, 5079, doi:10.1021/acs.jctc.2c00337",
    "Michaud-Agrawal et al. 2011": "J. Comput. Chem. 32, 2319, doi:10.1002/jcc.21787",
    "Gowers et al. 2016": "Proc. 15th Python in Science Conf., doi:10.25080/Majora-629e541a-00e",
    "Traag et al. 2019": "Sci. Rep. 9, 5233, doi:10.1038/s41598-019-41695-z",
    "Traag et al. 2011": "Phys. Rev. E 84, 016114, doi:10.1103/PhysRevE.84.016114",
    "Newman and Girvan 2004": "Phys. Rev. E 69, 026113, doi:10.1103/PhysRevE.69.026113",
    "Schubert and Rousseeuw 2021": "Inf. Syst. 101, 101804, doi:10.1016/j.is.2021.101804",
    "Kraskov et al. 2004": "Phys. Rev. E 69, 066138, doi:10.1103/PhysRevE.69.066138",
    "Lange and Grubmüller 2006": "Proteins 62, 1053, doi:10.1002/prot.20784",
    "Robert and Escoufier 1976": "Appl. Stat. 25, 257, doi:10.2307/2347233",
    "Theiler et al. 1992": "Physica D 58, 77, doi:10.1016/0167-2789(92)90102-S",
    "Kabsch and Sander 1983": "Biopolymers 22, 2577, doi:10.1002/bip.360221211",
    "Best and Hummer 2005": "Proc. Natl. Acad. Sci. USA 102, 6732, doi:10.1073/pnas.0408098102",
    "Best and Hummer 2016": "Proc. Natl. Acad. Sci. USA 113, 3263",
    "Pérez-Hernández et al. 2013": "J. Chem. Phys. 139, 015102, doi:10.1063/1.4811489",
    "Buchete and Hummer 2008": "J. Phys. Chem. B 112, 6057, doi:10.1021/jp0761665",
    "Hoffmann et al. 2022": "Mach. Learn.: Sci. Technol. 3, 015009, doi:10.1088/2632-2153/ac3de0",
    "Noé and Clementi 2015": "J. Chem. Theory Comput. 11, 5002, doi:10.1021/acs.jctc.5b00553",
    "Prinz et al. 2011": "J. Chem. Phys. 134, 174105, doi:10.1063/1.3565032",
    "Noé et al. 2009": "Proc. Natl. Acad. Sci. USA 106, 19011, doi:10.1073/pnas.0905466106",
    "Rubin 1981": "Ann. Stat. 9, 130, doi:10.1214/aos/1176345338",
    "Kish 1965": "Survey Sampling, Wiley",
    "Wilson 1927": "J. Am. Stat. Assoc. 22, 209, doi:10.1080/01621459.1927.10502953",
    "Welch 1947": "Biometrika 34, 28, doi:10.1093/biomet/34.1-2.28",
    "Benjamini and Hochberg 1995": "J. R. Stat. Soc. B 57, 289, "
    "doi:10.1111/j.2517-6161.1995.tb02031.x",
    "Newcombe 1998": "Stat. Med. 17, 873",
}


def references_of(paragraph: str) -> list[str]:
    """List the sources that a paragraph cites, in the order in which it does."""
    cited = sorted((words for words in _SOURCES if words in paragraph), key=paragraph.index)
    return [f"{words}, {_SOURCES[words]}." for words in cited]
