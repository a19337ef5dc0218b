# The one policy for stored answers that a search could give too: rent, or buy?
#
# Without the store, each search pays *rent*: the work that the store would have spared. Once the
# rent reaches the *price* of building it, the store is due, so waiting has at most doubled the
# cost. A new store has a *balance* of its price, and never more. Queries add what they save, upkeep
# is taken off, and the store goes when the balance is spent. Each refusal, and each store that did
# not earn what it cost, doubles the rent that the next must wait for, so all losses together are a
# bounded share of the work. Now and then a query is searched all the same, as a *sample* of what
# the store saves.
#
# All amounts are in the unit of `Pace`, never in seconds, so every run decides alike. A zeroed
# `Account` has no store and has paid no rent.

from libc.stdint cimport INT64_MIN, int64_t


cdef enum:
    MOST_DOUBLINGS = 20
    RECENT_SEARCHES = 16    # those that count in a `Mean`
    SAMPLE_GAP = 64         # the store works this many times a search between two samples


cdef struct Account:
    int64_t rent
    int64_t quiet_rent      # the part of it since `note_update`; after a loss, negative till then
    int doublings
    int64_t price           # of the present store, or 0 without one
    int64_t balance
    int64_t earnings        # all that it has saved, less its upkeep
    int64_t unsampled       # its work since the last search


# The moving mean of the work of one kind of search.
cdef struct Mean:
    double work
    int count


cdef inline void note_search(Mean *mean, int64_t work) noexcept nogil:
    mean.count = min(mean.count + 1, <int>RECENT_SEARCHES)
    mean.work += (work - mean.work) / mean.count


cdef inline void pay_rent(Account *account, int64_t work) noexcept nogil:
    """Count a search, of which the store would spare `work`. With a store, it is a sample."""
    account.unsampled = 0
    if work > 0 and not account.price:
        account.rent += work
        account.quiet_rent += work


cdef inline void refund(Account *account, int64_t upkeep) noexcept nogil:
    """Take off the rent what an update would have cost the store, if that can be foreseen."""
    account.rent = max(account.rent - upkeep, 0)
    account.quiet_rent = min(account.quiet_rent, 0)


cdef inline void note_update(Account *account) noexcept nogil:
    """Let the rent from now to the next update count in full, whatever was lost before.

    This is for a store that can lose by its upkeep alone, which needs updates.
    """
    account.quiet_rent = 0


cdef inline bint is_due(const Account *account, int64_t price) noexcept nogil:
    return account.rent >> account.doublings >= price or account.quiet_rent >= price


cdef inline void buy(Account *account, int64_t price) noexcept nogil:
    account.price = account.balance = max(price, 1)
    account.rent = account.quiet_rent = account.earnings = account.unsampled = 0


cdef inline bint book(Account *account, int64_t saved, int64_t spent) noexcept nogil:
    """Count what the store has saved and cost since the last time. Say whether it may stay."""
    account.balance = min(account.balance + saved - spent, account.price)
    account.earnings += saved - spent
    account.unsampled += spent
    return account.balance >= 0


cdef inline bint wants_sample(const Account *account, double search_work) noexcept nogil:
    return account.unsampled > SAMPLE_GAP * search_work


cdef inline bint give_up(Account *account) noexcept nogil:
    """Note that the store is gone, or could not be built. Say whether it has paid."""
    cdef bint paid = account.price and account.earnings >> account.doublings > account.price
    account.doublings = 0 if paid else min(account.doublings + 1, <int>MOST_DOUBLINGS)
    account.price = account.rent = account.unsampled = 0
    account.quiet_rent = INT64_MIN
    return paid
