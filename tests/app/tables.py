"""Made-up tables."""

LIVES = "Hours,Status\n120,F\n340,F\n560,F\n780,F\n950,F\n1200,F\n" + "1500,S\n" * 4
CODED = LIVES.replace("Status", "Censor").replace(",F", ",0").replace(",S\n", ",1\n")
HOT = "Temperature (C),Hours,Status\n" + "".join(
    f"{degrees},{min(round(scale * share), 4000)},{'F' if scale * share < 4000 else 'S'}\n"
    for degrees, scale in ((85, 3600), (105, 1300), (125, 520))
    for share in (0.33, 0.52, 0.67, 0.8, 0.92, 1.05, 1.2, 1.43)
)
HOT_QUESTION = {"Temperature (C) in use": "55", "Reliability": "95", "At the time": "2000"}
