"""The usual headings of every kind of table, in English, French, German, Spanish and Portuguese."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from ..core.classification import Basis, Classification
from ..core.spelling import without_accents, words_apart
from ..core.warnings import Concern, warning
from .columns import Columns, simplified

_PERIOD = "(year|yr|period|quarter|qtr|month|date|half(year)?)"
_YEAR = "(year|yr|period)"
_NUMBER = "(id|identifier|number|num|nbr|nr|no|ref|reference|key)"
_DATE = "(date|dt)"
_FILLER = "(total|tot|gross|amount|amt|todate|itd|ltd|cumulative|cum|current|claims?|in|usd|eur|gbp|cad|aud|chf)*"
_TOTALS = {
    "paid": "(paid|payments?|ptd)",
    "case_reserve": "(open|remaining|future)?(case|os|apayer|outstanding|unpaid|reserves?|rsv|res){1,3}"
    "(estimate|balance)?",
    "incurred": "(case|reported)?(incurred|incd|inc)",
}
_PARTS = {"indemnity": "(indemnity|indem|ind)", "medical": "(medical|med)", "expense": "(expenses?|exp|alae|dcce?)"}


def _date(events: str) -> str:
    return f"(claim)?({events})({_DATE}|on)|{_DATE}(of)?(claim)?({events})"


def _amount(measure: str, part: str = "") -> str:
    return f"{_FILLER}({measure}{_FILLER}{part}|{part}{_FILLER}{measure}){_FILLER}"


_BASES: dict[Basis, str] = {
    "accident": f"(accident|acc){_PERIOD}?|(loss|occurrence){_PERIOD}|ay|aq",
    "policy": f"(underwriting|uw){_PERIOD}?|(policy|treaty|contract|inception){_PERIOD}|py|uy|uwy|yoa|accountyear",
    "report": f"(report|reported|notification){_PERIOD}|ry",
}
#: For each role that a column can have, patterns for its simplified heading, the surest first.
USUAL: dict[str, tuple[str, ...]] = {
    "origin": (f"(origin|accident|acc|underwriting|uw){_PERIOD}?|(policy|report|loss){_PERIOD}|ay|py|ry|uy|uwy|aq",
               "|".join(_BASES.values())),
    "period": ("year|quarter|period", "yr|month|half(year)?", f"(program(me)?|fund|plan|coverage){_YEAR}",
               f"(fiscal|financial){_YEAR}|fy"),
    "valuation": (f"(valuation|evaluation|eval|calendar|asof|valuedat){_PERIOD}?|cy", f"(asat|val|balance){_PERIOD}"),
    # These hold lags in some files and dates in others.
    "development": (f"(development|dev)({_PERIOD}|months)?|dy", "(paid|payment)(year|yr|quarter|qtr)"),
    "age": ("(development|dev)?(age|lag)|agemonths|maturity|months|delay",),
    "value": ("value", "amount"),
    "currency": ("currency(code)?|ccy", "(transaction|payment|claim|loss|original)(currency|ccy)(code)?|curr?"),
    # Loss runs
    "claim_id": (f"(claim|clm){_NUMBER}", f"claim|(claimfile|file|case){_NUMBER}"),
    "occurrence_id": (f"(occurrence|occurence|occ|accident|event|incident){_NUMBER}",),
    "claimant_id": (f"(claimant|clmt){_NUMBER}", "claimant(name)?"),
    "policy_id": (f"(policy|pol){_NUMBER}", "policy"),
    "policy_date": (_date("(policy|pol)(effective|eff|inception|start)?") + "|policy(effective|inception)",
                    _date("inception")),
    "accident_date": (_date("accident|acc|loss|occurrence|occurence|injury") + "|dol|doi|doa",
                      _date("incident|event|occurred")),
    "report_date": (_date("report|reported|rept|rpt|notification|notified|notice"), _date("received|open|opened")),
    "close_date": (_date("close|closed|closing|closure|lastclosed?"),
                   _date("settlement|settled|fin|finali[sz]ed|finali[sz]ation")),
    "reopen_date": (_date("reopen|reopened|reopening"),),
    "valued_at": (f"(valuation|evaluation|eval|val|asof|asat|valued|valuedasof|valuedat){_DATE}?|{_DATE}ofvaluation",),
    "transaction_date": (_date("transaction|trans|txn"), _date("payment|paid|booking|accounting|posting") + "|date",
                         _date("pay|pmt|check|cheque")),
    "status": ("(claim|clm|file)?status(code|cd)?", "openclosed?", "(final|current|latest)status"),
    **{f"{total}_{part}": (_amount(_TOTALS[total], _PARTS[part]),) for total in _TOTALS for part in _PARTS},
    **{total: (_amount(words), _amount(words, f"loss(es)?(and)?{_PARTS['expense']}"), _amount(words, "held"))
       for total, words in _TOTALS.items()},
    **{f"{total}_loss": (_amount(words, "loss(es)?"),) for total, words in _TOTALS.items()},
    "recoveries": (_amount("(recovery|recoveries|recovered|salvage(and)?subro(gation)?)"),),
    "recovery_kind": (_amount("(salvage|subro|subrogation|sif)", "(recovery|recoveries|recovered|received)?"),),
    # Policies
    "effective": ("(effective|inception)(date)?|startdate", "policy(effective|inception)(date)?"),
    "expiry": ("(expiry|expiration)(date)?|enddate", "policy(expiry|expiration)(date)?"),
    "premium": ("(written)?premium",),
    "exposure": ("exposures?|writtenexposure",),
    "deductible": ("deductible",),
    "retention": ("retention|sir",),
    "limit": ("(policy|occurrence)?limit",),
    "aggregate_limit": ("aggregatelimit",),
    "retroactive_date": ("retro(active)?date",),
}  # fmt: skip

#: The words of other languages, without accents or endings, by their English.
_GLOSSARY = {
    "": "de du des d da do del of la le l vigencia",
    "year": "annee an exercice jahr ano anio ejercicio exercicio",
    "half": "semestre semester halbjahr",
    "quarter": "trimestre quartal",
    "month": "mois monat mes",
    "period": "periode periodo",
    "date": "datum tag fecha data",
    "number": "n no num numero nr nummer",
    "claim": "sinistre dossier schaden siniestro sinistro expediente",
    "origin": "origine ursprung origen origem",
    "accident": "survenance anfall eintritt ereignis unfall ocurrencia ocorrencia acidente",
    "underwriting": "souscription zeichnung suscripcion subscricao",
    "policy": "police contrat polizze vertrag versicherungsschein poliza apolice contrato",
    "report": "declaration melde meldung aviso denuncia declaracion notificacion",
    "development": "developpement deroulement abwicklung entwicklung desarrollo desenvolvimento",
    "lag": "delai decalage retraso atraso",
    "valuation": "inventaire arrete bilan bilanz stich bewertung valoracion valuacion corte avaliacao",
    "calendar": "calendaire comptable kalender geschaft calendario contable",
    "close": "cloture schliessung abschluss cierre encerramento",
    "status": "statut etat stand estado situacao",
    "amount": "montant valeur betrag wert importe monto valor montante",
    "paid": "paiement reglement paye regle zahlung bezahlt gezahlt pago pagado pagamento",
    "reserve": "provision sap psap ruckstellung reserva pendiente provisao pendente",
    "incurred": "charge aufwand incurrido incorrido",
    "recoveries": "recours regress recobro ressarcimento",
    "expense": "frais kosten gasto despesa",
    "total": "gesamt",
    "cumulative": "cumule kumuliert acumulado",
    "currency": "devise monnaie wahrung moneda divisa moeda",
    "premium": "prime pramie beitrag prima premio",
    "exposure": "exposition exposicion exposicao",
    "effective": "effet debut beginn efecto inicio",
    "expiry": "echeance fin ende ablauf vencimiento vencimento fim",
    "deductible": "franchise selbstbehalt deducible franquicia franquia",
    "limit": "limite plafond",
}
_UMLAUT = re.compile("(?<=[aou])e")
_ENGLISH = {_UMLAUT.sub("", word): english for english, words in _GLOSSARY.items() for word in words.split()}


def _compound(word: str) -> list[str] | None:
    """The English for a word, or for each part of one such as Schadenmeldedatum; None if any part is unknown."""
    for cut in range(len(word), 0, -1):
        head, rest = word[:cut], word[cut:]
        english = _ENGLISH.get(head, head if head in _GLOSSARY else None)
        if english is not None and (not rest or cut > 2 or head == "de"):
            if rest in ("", "s", "e", "n", "es", "en"):
                return [english]
            if others := _compound(rest) or _compound(rest[1:] if rest[0] in "sn" else ""):
                return [english, *others]
    return None


@lru_cache(maxsize=4096)
def in_english(heading: Any) -> str:
    """A heading word for word, in English order.

    >>> in_english("Année de survenance"), in_english("Schadenjahr"), in_english("Nº de siniestro")
    ('accident year', 'loss year', 'claim number')
    """
    found = re.findall(r"[a-z]+|\d+", without_accents(words_apart(str(heading)[:60]).casefold()))
    words = [part for word in found for part in _compound(_UMLAUT.sub("", word)) or [word] if part]
    times, numbers = [w for w in words if re.fullmatch(_PERIOD, w)], [w for w in words if w.isdigit() or w == "number"]
    rest = [word for word in words if word not in (*times, *numbers)]
    # The date of a claim is that of its loss. Beside any other word, "claim" adds nothing.
    rest = ["loss"] if rest == ["claim"] and times else [word for word in rest if word != "claim"] or rest
    return " ".join([*rest, *times, *numbers])


@lru_cache(maxsize=4096)
def plain(heading: Any, translated: bool = False) -> str:
    """A heading as the patterns see it. One too long to be a usual one is nothing."""
    text = str(heading).replace("#", "no") if len(str(heading)) < 60 else ""
    return simplified(in_english(text) if translated else text)


@lru_cache(maxsize=16_384)
def means(heading: Any, *roles: str) -> bool:
    """Whether this is a usual heading, in any language, for one of these roles."""
    names = {plain(heading), plain(heading, True)}
    return any(re.fullmatch(pattern, name) for role in roles for pattern in USUAL[role] for name in names)


def surest(headings: Iterable[Any], *roles: str) -> tuple[str | None, list[Any]]:
    """Which of these roles has the surest match, and the headings that make it. English comes before a translation."""
    given = list(headings)
    for translated in (False, True):
        for tier in range(4):
            for role in roles:
                patterns = USUAL[role][tier : tier + 1]
                if found := [h for h in given for p in patterns if re.fullmatch(p, plain(h, translated))]:
                    return role, found
    return None, []


def usual_column(columns: Columns, role: str, taken: Iterable[Any] = (), argument: str | None = None) -> Any:
    """The one column with a usual heading for a role, or None."""
    used = list(taken)
    found = surest((heading for heading in columns.frame.columns if heading not in used), role)[1]
    return columns.only(found, argument or role)


def with_basis(notes: list[str], origin: Any, meaning: Classification) -> Classification:
    """The classification with the basis that the origins' heading names, unless the caller stated one."""
    names = (plain(origin), plain(origin, True))
    basis = next((basis for name in names for basis, words in _BASES.items() if re.fullmatch(words, name)), None)
    if basis is None or meaning.basis in (None, basis):
        return meaning
    if "basis" in meaning.model_fields_set:
        text = f"The periods are headed {str(origin)!r}, but are taken as {meaning.basis} periods."
        notes.append(warning(text, Concern.DATA))
        return meaning
    notes.append(f"The heading {str(origin)!r} was read as {basis} periods; basis= states this.")
    return meaning._headed(basis)
