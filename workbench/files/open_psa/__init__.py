"""Fault trees and event trees in the Open-PSA Model Exchange Format, version 2.0d.

Reading starts in `trees`. It collects the files' `definitions`, and reads formulas with `gates`,
numerical expressions with `expressions`, and `event_trees`. An expression becomes one of `values`,
whose operations are `built_ins`, and `events` turns that into an element's data.

Writing starts in `writing`, which uses `written_logic` and `written_values`.

Open-PSA speaks failure logic, in which a name is true when its event has occurred. A `Scheme`
speaks success logic, so AND and OR change places on the way in and on the way out.
"""
