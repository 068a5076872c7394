"""The words of summary rows, in many languages. Case, accents and punctuation do not count; _ joins a phrase."""

# Terms that suggest a summary even among other words, as in "OECD average".
TERMS = """
    average averages avg mean mittelwert durchschnitt notenschnitt klassenschnitt moyenne moyennes promedio
    promedios gemiddelde gemiddeld średnia průměr priemer átlag medelvärde genomsnitt gennemsnit gjennomsnitt
    keskiarvo ortalama ortalaması prosjek prosek povprečje среднее средний средняя среднем середнє середній
    μέσος_όρος ממוצע المتوسط متوسط المعدل میانگین औसत เฉลี่ย ค่าเฉลี่ย trung_bình rata_rata 平均 均值 均分 평균
    median médiane mediana mediaan mediaani medyan медиана медіана 中位数 中位數 中央値 중앙값 중위수

    total totals subtotal subtotals totaux totales totais totale totali subtotale totaal subtotaal eindtotaal totalt
    gesamt insgesamt summe gesamtergebnis zusammen razem ogółem łącznie celkem součet összesen yhteensä i_alt toplam
    ukupno skupaj итого итог всего разом усього всього общо σύνολο סה"כ المجموع الإجمالي कुल รวม tổng_cộng tổng_số
    jumlah 合计 合計 总计 總計 総計 小计 小計 总和 總和 总分 總分 汇总 합계 총계 소계 총합

    maximum highest höchstwert höchste maksimum maksymalna максимум максимальный максимальное 最高 最大
    최고점 최대값 최댓값 minimum lowest niedrigste mínimo minimalna минимум минимальный минимальное 最低 最小
    최저점 최소값 최솟값
    average_mark mean_mark median_mark total_mark highest_mark lowest_mark maximum_mark minimum_mark

    points_possible possible_points points_available marks_available full_marks max_points max_pts max_score
    max_mark max_marks max_grade max_possible out_of höchstpunktzahl maximalpunktzahl mögliche_punkte max_punkte
    erreichbare_punkte maximale_punktzahl max_punktzahl maximale_punkte points_possibles points_max note_maximale
    note_max barème puntos_posibles puntuación_máxima puntaje_máximo nota_máxima pontos_possíveis pontuação_máxima
    punti_possibili punteggio_massimo mogelijke_punten max_punten maximale_score możliwe_punkty maks_punktów
    возможные_баллы макс_балл 满分 滿分 満点 配点 만점 배점

    standard_deviation std_dev std_deviation st_dev stdev stddev variance standardabweichung varianz écart_type
    desviación_estándar desviación_típica varianza desvio_padrão deviazione_standard standaarddeviatie
    standaardafwijking odchylenie_standardowe стандартное_отклонение 标准差 標準差 標準偏差 方差 표준편차

    number_of anzahl effectif nombre_de número_de 人数 人數 件数 인원
    pass_rate quartile percentile summary 及格率 合格率
"""
# Words that make a label only if no other name stands beside them: "All students", but not "All Saints".
WORDS = """
    all overall everyone alle tous ensemble todos tutti wszyscy все σ ∑ ø ⌀ schnitt snitt 计 計 全体 全部 전체
    points pts punkte punktzahl puntos pontos punti punten punkty баллы 点数 分数 점수
    count aantal cantidad conteggio liczba количество due_date datum fecha дата 日付 日期 날짜 weighting
"""
# Words that are also the names of people or places, by the figure that they would announce.
NAMES = {
    "sum": "sum suma summa soma somma somme som сумма tot 계",
    "mean": "means media medie moy mittel",
    "maximum": "max maxima maks máximo massimo макс high top best 최고 최대",
    "minimum": "min minima мин low 최저 최소",
    "other": "n sd std mode modus moda range weight marks date data united_states u_s us usa world",
}
# Words for a whole, whose row may stand among those of its parts.
WHOLES = """
    class course cohort group section school district state statewide citywide nation national nationwide
    nationally nacional nazionale bundesweit landesweit 全国 전국 klasse kurs schule gruppe classe groupe école clase
    grupo curso turma klas groep klasa класс sınıf 班级 班級 全班 年级 クラス 学年 学級 학급
"""
# Words that say whose figure it is, or of what, and so add no name to a label. So do the `WHOLES`.
QUALIFIERS = """
    classes groups schools year grand sub general weighted arithmetic student students pupils score scores grade grades
    result results value row possible klassen noten note wert zwischen teil générale globale sous élèves geral global
    nota notas generale complessivo complessiva voto cijfer klasy grupy ogólna wynik ocen ocena częściowa балл значение
    общий общее классу группе школе genel 班 总 總 総 分 值 値 点 반 총 점 값
"""
# These join the words of a label. At either end of a cell they are more likely part of a name.
LINKS = "of the for per by in and der des im de la le du da do del della di van по в"
# In these languages a term is written as one word with its neighbours: Klassendurchschnitt, 班级平均分.
STEMS = "durchschnitt mittelwert summe gesamt gemiddelde totaal keskiarvo átlag"
# Kinds of school, which only look like labels.
SCHOOLS = "gesamtschule средняя_школа средняя_общеобразовательная high_school"

# Whole cells that learning platforms write in rows that are nobody's.
NOBODY = "manual_posting automatic_posting student_test test_student previewuser"

# The steps of a scale, on which "average" is a rating.
RATINGS = """
    average low high top best medium middle bottom very above below good poor fair weak
    strong excellent outstanding bad mittel durchschnitt hoch niedrig gut schlecht sehr über unter
    moyenne moyen faible bon bonne élevé élevée haute basse media medio promedio alta alto baja bajo baixa baixo bassa
    basso gemiddeld hoog laag średnia niska wysoka средний средняя низкий низкая высокий высокая
"""
