#pragma once

#include <functional>

#include "studies/cluster/messenger.hpp"
#include "studies/study/study_file.hpp"

namespace jackpot {

/// The life of a rank other than 0: works on the leader's studies until dismissed. `overrides` is
/// the command line's request, less the file. `set_up` runs before the first study. Errors go to
/// the leader, which reports them.
void follow_leader(Messenger& messenger, const StudyRequest& overrides, int threads,
                   std::function<void()> set_up);

}  // namespace jackpot
