import warnings
from concurrent.futures import ThreadPoolExecutor

from sisframe.messages import ignoring


def test_warnings_are_ignored_on_one_thread_and_for_a_while(recwarn):
    with ThreadPoolExecutor(1) as other, ignoring(UserWarning, "dull"):
        warnings.warn("dull here", stacklevel=1)
        warnings.warn("urgent", stacklevel=1)
        other.submit(warnings.warn, "dull there").result()
    warnings.warn("dull later", stacklevel=1)
    assert [str(item.message) for item in recwarn] == ["urgent", "dull there", "dull later"]


def test_two_that_overlap_leave_the_filters_as_they_were():
    before, first, second = list(warnings.filters), ignoring(), ignoring()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert warnings.filters == before
