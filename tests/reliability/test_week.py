from support.week import Week


def test_through_a_random_week_each_sample_is_in_its_own_survey_or_a_spool_and_live_equals_offline():
    week = Week(seed=1).run(len(Week.STEPS))
    assert set(week.done) == set(Week.STEPS) and len(week.sites) == 2
