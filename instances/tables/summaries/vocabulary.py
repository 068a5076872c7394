"""The words of summary rows, in many languages. Case, accents and punctuation do not count; _ joins a phrase."""

# Terms that are nobody's name, by the figure that they announce.
TERMS = {
    "mean": """
        average averages avg mean means mittelwert durchschnitt notenschnitt klassenschnitt moyenne moyennes promedio
        promedios gemiddelde gemiddeld średnia průměr priemer átlag medelvärde genomsnitt gennemsnit gjennomsnitt
        keskiarvo ortalama ortalaması prosjek prosek povprečje среднее средний средняя среднем середнє середній
        μέσος_όρος ממוצע المتوسط متوسط المعدل میانگین औसत เฉลี่ย ค่าเฉลี่ย trung_bình rata_rata 平均 均值 均分 평균
        median médiane mediana mediaan mediaani medyan медиана медіана 中位数 中位數 中央値 중앙값 중위수
    """,
    "total": """
        total totals subtotal subtotals totaux totales totais totale totali subtotale totaal subtotaal eindtotaal totalt
        gesamt insgesamt summe gesamtergebnis zusammen razem ogółem łącznie celkem součet összesen yhteensä i_alt toplam
        ukupno skupaj итого итог всего разом усього всього общо σύνολο סה"כ المجموع الإجمالي कुल รวม tổng_cộng tổng_số
        jumlah 合计 合計 总计 總計 総計 小计 小計 总和 總和 总分 總分 汇总 합계 총계 소계 총합
    """,
    "maximum": """
        maximum maxima highest höchstwert höchste maksimum maksymalna максимум максимальный максимальное 最高 最大
        최고점 최대값 최댓값
    """,
    "minimum": """
        minimum minima lowest niedrigste mínimo minimalna минимум минимальный минимальное 最低 最小 최저점 최소값 최솟값
    """,
    "points": """
        points_possible possible_points points_available marks_available full_marks max_points max_pts max_score
        max_mark max_marks max_grade max_possible out_of höchstpunktzahl maximalpunktzahl mögliche_punkte max_punkte
        erreichbare_punkte maximale_punktzahl max_punktzahl maximale_punkte points_possibles points_max note_maximale
        note_max barème puntos_posibles puntuación_máxima puntaje_máximo nota_máxima pontos_possíveis pontuação_máxima
        punti_possibili punteggio_massimo mogelijke_punten max_punten maximale_score możliwe_punkty maks_punktów
        возможные_баллы макс_балл 满分 滿分 満点 配点 만점 배점
    """,
    "spread": """
        standard_deviation std_dev std_deviation st_dev stdev stddev variance standardabweichung varianz écart_type
        desviación_estándar desviación_típica varianza desvio_padrão deviazione_standard standaarddeviatie
        standaardafwijking odchylenie_standardowe стандартное_отклонение 标准差 標準差 標準偏差 方差 표준편차
    """,
    "count": "number_of anzahl effectif nombre_de número_de 人数 人數 件数 인원",
    "other": "pass_rate quartile percentile summary 及格率 合格率",
}
# Words that may announce a figure, and may mean something else.
WORDS = {
    "mean": "media medie moy schnitt mittel snitt ø ⌀",
    "total": "all overall everyone tot alle tous ensemble todos tutti wszyscy все σ ∑ 计 計 全体 全部 전체 계",
    "points": "points pts marks punkte punktzahl puntos pontos punti punten punkty баллы 点数 分数 점수",
    "spread": "sd std",
    "count": "count aantal cantidad conteggio liczba количество",
    "other": "date due_date datum fecha data дата 日付 日期 날짜 muted mode modus moda range weight weighting",
}
# Words that are also the names of people or of groups.
NAMES = {
    "sum": "sum suma summa soma somma somme som сумма",
    "maximum": "max maks máximo massimo макс high top best 최고 최대",
    "minimum": "min мин low 최저 최소",
    "count": "n",
}
# Whole cells that learning platforms write in rows that are nobody's.
NOBODY = "manual_posting automatic_posting read_only student_test test_student previewuser"

# Words that say whose figure it is, or of what, and so add no name to a label.
QUALIFIERS = """
    class classes course cohort group groups section school schools district state national year grand sub general
    weighted arithmetic student students pupils score scores grade grades mark result results value row possible
    of the for per by in and klasse klassen kurs schule gruppe noten note wert zwischen teil der des im classe
    générale globale sous groupe école élèves de la le du clase grupo curso geral global nota notas turma da do del
    della generale complessivo complessiva voto di klas klassen groep cijfer van klasy klasa grupy ogólna wynik ocen
    ocena częściowa балл значение общий общее класс классу группе школе по в genel sınıf 班级 班級 全班 班 年级 总 總
    総 分 值 値 点 クラス 学年 学級 반 학급 총 점 값
"""
# In these languages a term is written as one word with its neighbours: Klassendurchschnitt, 班级平均分.
STEMS = "durchschnitt mittelwert summe gesamt gemiddelde totaal keskiarvo átlag"

# The steps of a scale, on which "average" is a rating.
RATINGS = """
    average low high top best medium middle bottom very above below good poor fair weak
    strong excellent outstanding bad mittel durchschnitt hoch niedrig gut schlecht sehr über unter
    moyenne moyen faible bon bonne élevé élevée haute basse media medio promedio alta alto baja bajo baixa baixo bassa
    basso gemiddeld hoog laag średnia niska wysoka средний средняя низкий низкая высокий высокая
"""
