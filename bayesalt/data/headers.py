"""What the words of a header say that its column is, in English, French and German."""

from __future__ import annotations

import re
from functools import lru_cache

from bayesalt.data.names import words
from bayesalt.data.units import TIME_UNITS, time_unit_in

# A word with a hyphen also stands inside a longer word, on that side.
_WORDS = {
    "time": "time times life lives lifetime age duration ttf tbf ttff runtime mileage odometer nf "
    "readout readouts readpoint timepoint exposure duree temps vie kilometrage -zeit- -dauer alter "
    "laufleistung -stunden -zyklen- -spielzahl lastwechsel- kilometerstand",
    "failure": "fail fails failed failure failures broken broke fracture fractured dead died "
    "reject rejects rejected defects defective defaillan- panne pannes rompu rompus rupture casse "
    "casses defaut defauts ausf- -ausfall- ausgefallen- bruch- gebrochen defekt defekte",
    "suspension": "susp suspended suspension suspensions censored runout runouts removed removal "
    "removals withdrawn withdrawals unfailed suspendu- censures censurees retire retires retirees "
    "retrait retraits durchlaufer zensiert- suspendiert- suspensionen entnommen- entnahme-",
    "survivor": "survivor survivors survived surviving survival remaining pass passed passes "
    "passing ok good alive working running intact survivant- restant- conformes uberleb- intakt- "
    "bestanden verbleibend-",
    "censor": "cens censor censoring censure zensur zensierung",
    "status": "status state event outcome result condition indicator flag delta statut etat "
    "resultat evenement zustand ergebnis ereignis befund",
    "mode": "mode modes cause mechanism reason mecanisme -ursache -modus fehlerart ausfallart "
    "fehlerbild schadensbild ausfallgrund",
    "comment": "comment comments remark remarks note notes observation observations description "
    "commentaire commentaires remarque remarques bemerkung- kommentar- anmerkung- notiz",
    "count": "count counts qty quantity quantite qte effectif effectifs nombre nb anzahl menge "
    "stuck stuckzahl stk haufigkeit pcs pieces units unites",
    "maybe_count": "freq frequency frequence n number num weight weights wt poids gewicht",
    "on_test": "tested risk entering started testes testees essayes risque "
    "stichprobe- -umfang gepruft- getestet- pruflinge samples ss",
    "trials": "trials demands starts attempts shots essais sollicitations versuche anforderungen",
    "unit": "unit serial sn id specimen sample part item device dut cell vehicle engine system "
    "machine asset equipment coupon piece serie echantillon eprouvette unite appareil moteur "
    "pump aircraft truck compressor turbine pompe camion maschine anlage motor "
    "vehicule probe prufling seriennummer seriennr teil gerat einheit fahrzeug zelle",
    "number": "# no nr num number numero nummer index row",
    "lot": "lot batch wafer site plant charge los standort",
    "design": "design material supplier vendor variant version type configuration subset group "
    "treatment conception materiau fournisseur variante groupe werkstoff lieferant gruppe typ",
    "lower": "lower left prev previous inferieur- inf gauche dernier- unter- letzt-",
    "upper": "upper right superieur- sup droite ober-",
    "start": "start begin from low min install- commissioned service deployed debut de mise "
    "beginn anfang von einbau- inbetriebnahme- start-",
    "end": "end ended stop to high max fin a ende bis ausbau- end-",
    "entry": "entry truncation truncated entree eintritt-",
    "date": "date dates -datum",
    "temperature": "temp -temperatur- celsius kelvin fahrenheit degc degf tj ta tmax tmin",
    "range": "range swing delta dt amplitude excursion plage ecart -hub -differenz",
    "humidity": "humidity rh humidite hygrometrie -feuchte -feuchtigkeit",
    "load": "stress voltage volt volts v kv vdd vcc mpa ksi psi bar kn amplitude load force "
    "torque angle field pressure strain current speed rpm grams tension contrainte pression "
    "couple courant effort vitesse -spannung- lastniveau kraft druck drehmoment "
    "strom drehzahl",
    "reading": "degradation wear drift reading value measurement measured response strength "
    "thickness length depth crack capacity resistance increase decrease loss drop change output "
    "lumen flux usure mesure valeur epaisseur longueur fissure capacite derive perte verschleiss- "
    "messwert wert -dicke -lange -tiefe kapazitat widerstand -festigkeit",
    "shipped": "shipped ship shipment shipments sold sale sales delivered produced returns "
    "returned livre- vendu- expedie- retour- geliefert ausgeliefert verkauft rucklaufer",
    "returned": "return returns returned claim claims claimed rma retour- rucklauf- reklamation-",
    "cost": "cost costs price expense cout couts -kosten preis",
    "repair": "repair repairs fix fixes cumulative recurrence reparation- reparatur-",
    "inspection": "readout readouts readpoint inspect- found discovered controle releve constate- "
    "ablesung inspektion- entdeckt",
    "exposure": "exposure total fleet operating cumulated exposition gesamt- betriebsstunden",
    "plural": "failures fails rejects defects ausfalle defaillances pannes defauts defaillants",
    "profile": "profile profil",
    "cumulative": "cum cumul cumulative cumule- kum kumul-",
    "rank": "rank rang order ordre",
}
_PATTERNS = {
    hint: re.compile("|".join(word.replace("-", r"\w*") for word in text.split()))
    for hint, text in _WORDS.items()
}
_PHRASES = {
    "on_test": (
        r"\b(on|under|in|en|im) (test|essai|versuch)\b|\b(sample|lot|group|batch) size\b|"
        r"\btaille\b.*(echant|lot)"
    ),
    "lower": r"\blast (insp|seen|ok|good|work|time|known|surv|check|pass|read|obs|alive|h\b)",
    "load": r"^last( in)?( k?nm?| kg| mpa)?$",
    "count": r"\b(number|no|num|#) (in|of)\b",
    "suspension": r"\brun outs?\b|\b(no|not|non|sans|kein|nicht|ohne) "
    r"(fail|rompu|defaill|ausf|ausgef|bruch)",
}


_OF_COUNTS = re.compile(
    rf"{_PATTERNS['count'].pattern}|{_PATTERNS['unit'].pattern}|number|no|num|#|of|in|de|d|der|"
    r"state|group|items|parts|specimens|samples|devices|observations?|teile|proben|echantillons"
)


def only_counts(header: str) -> bool:
    """Whether it speaks of a count of units, and of nothing else that could be counted."""
    return "count" in hints(header) and all(map(_OF_COUNTS.fullmatch, words(header)))


@lru_cache(maxsize=4096)
def hints(header: str) -> frozenset[str]:
    """Every part that a word of the header suggests. The cells must decide among them."""
    own = words(re.sub(r"\b(no)\.", "number ", header, flags=re.IGNORECASE))
    found = {hint for hint, pattern in _PATTERNS.items() if any(map(pattern.fullmatch, own))}
    found |= {hint for hint, pattern in _PHRASES.items() if re.search(pattern, " ".join(own))}
    if time_unit_in(header) or any(len(word) > 3 and word in TIME_UNITS for word in own):
        found |= {"time", "time_unit"}
    if re.search(r"[°º] ?[CFK]\b|℃|^T ?[(\[_] ?[CFK]\b", header):
        found.add("temperature")
    if (
        re.search(r"\b(delta t|dt)j?\b", " ".join(own))
        and "time" not in found
        and "Δt" not in header
    ):
        found = found - {"status"} | {"temperature", "range"}
    if re.search(r"\b(no|not|non|sans|kein|nicht|ohne) ", " ".join(own)) and "suspension" in found:
        found.discard("failure")
    if "hz" in own or ("number" in found and found & {"unit", "lot"} and "count" not in found):
        found.discard("maybe_count")
    if "on_test" in found:
        found.discard("unit")
    return frozenset(found)
