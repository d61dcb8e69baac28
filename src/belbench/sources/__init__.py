"""The one way in: from a download, a user's file or the simulator to a subject's recording."""
