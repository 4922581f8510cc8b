"""The benchmark `sumo`."""
