export { announceRequests, type Link, listLinks, type LinkedRequest } from './links';
export { findOtherForks, suggestFork } from './other-forks';
export { notePush } from './pushed';
export { listRequests } from './requests';
export { useFork } from './use-fork';
